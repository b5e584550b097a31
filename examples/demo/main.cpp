#include "sieve.h"

#include <algorithm>
#include <iostream>
#include <vector>

int main() {
  std::vector<unsigned char> composite(1000);
  sieve(composite.data(), composite.size());
  std::cout << std::count(composite.begin(), composite.end(), 0) << " primes below " << composite.size() << "\n";
}
