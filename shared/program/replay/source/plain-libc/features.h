/* Here glibc decides whether to fortify, and whether to give stdio and stdlib inline bodies.
   A preset puts this file first, so that only the real header is read as if optimisation were off. */
#pragma push_macro("__OPTIMIZE__")
#undef __OPTIMIZE__
#include_next <features.h>
#pragma pop_macro("__OPTIMIZE__")
