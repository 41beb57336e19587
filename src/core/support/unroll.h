// Short loops that must be unrolled, so that their arrays can live in registers.
#ifndef GPP_UNROLL_H
#define GPP_UNROLL_H

#define FOR_2(n) _Pragma("GCC unroll 2") for (int n = 0; (n) < 2; (n)++)
#define FOR_3(c) _Pragma("GCC unroll 3") for (int c = 0; (c) < 3; (c)++)
#define FOR_4(c) _Pragma("GCC unroll 4") for (int c = 0; (c) < 4; (c)++)
#define FOR_6(e) _Pragma("GCC unroll 6") for (int e = 0; (e) < 6; (e)++)

#endif
