#define SINGLE 0
#define ISA avx512
#include "kernel/vector/avx512.h"

#include "kernel/vector/kernel.h"
