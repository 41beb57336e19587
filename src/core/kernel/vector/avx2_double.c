#define SINGLE 0
#define ISA avx2
#include "kernel/vector/avx2.h"

#include "kernel/vector/kernel.h"
