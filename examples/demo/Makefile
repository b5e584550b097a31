CFLAGS = -O2 -g
CXXFLAGS = -O2 -g

primes: main.o libsieve.a
	$(CXX) -o $@ $^

libsieve.a: sieve.o
	$(AR) rcs $@ $^

main.o sieve.o: sieve.h
