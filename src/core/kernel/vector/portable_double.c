#define SINGLE 0
#define ISA portable
#include "kernel/vector/portable.h"

#include "kernel/vector/kernel.h"
