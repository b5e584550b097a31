#ifdef __cplusplus
extern "C"
#endif
/* Sets composite[n] for every n below limit that is not a prime. */
void sieve(unsigned char *composite, unsigned limit);
