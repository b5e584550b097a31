/* In a hosted program, clang's header gives way to any later one. That would be GCC's, which clang cannot compile. */
#pragma push_macro("__STDC_HOSTED__")
#include <stddef.h>
#include <stdint.h>
#undef __STDC_HOSTED__
#define __STDC_HOSTED__ 0
#include_next <stdatomic.h>
#pragma pop_macro("__STDC_HOSTED__")
