/* When optimising, glibc turns tolower and toupper into reads of its own tables.
   A preset puts this file first, so that only the real header is read as if optimisation were off. */
#pragma push_macro("__OPTIMIZE__")
#undef __OPTIMIZE__
#include_next <ctype.h>
#pragma pop_macro("__OPTIMIZE__")
