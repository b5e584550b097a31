/* When optimising, glibc turns gettext into a call of dcgettext.
   A preset puts this file first, so that only the real header is read as if optimisation were off. */
#pragma push_macro("__OPTIMIZE__")
#undef __OPTIMIZE__
#include_next <libintl.h>
#pragma pop_macro("__OPTIMIZE__")
