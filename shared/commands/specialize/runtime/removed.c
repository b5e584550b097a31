// Each function that --remove-functions names starts with a call of this.
#include "stop.h"

DEFINE_STOP(tllvm_removed, "a function was called that specialising has removed")
