// A vector kernel, written once for all instruction sets and both precisions. The including file
// defines SINGLE and ISA, and first includes that instruction set's header.
#include "kernel/vector/correlation.h"
#include "kernel/vector/lattices.h"
#include "kernel/vector/packets.h"

#define PASTE(before, isa, after) before##isa##after
#define NAME(before, isa, after) PASTE(before, isa, after)
#define QUOTE(isa) #isa
#define TEXT(isa) QUOTE(isa)

// Both precisions search in single.
#define PICK_CLOSE NAME(gpp_, ISA, _pick_close)
#define PICK_NEAR NAME(gpp_, ISA, _pick_near)
#define CAN_COUPLE_TWICE true
gpp_close_picker PICK_CLOSE;
gpp_near_picker PICK_NEAR;
#if SINGLE
#include "kernel/vector/search.h"
#endif

#include "kernel/passes/passes.h"

const gpp_kernel NAME(gpp_kernel_, ISA, OF_PRECISION(, _single)) = {
    TEXT(ISA), GPP_CAN_CORRELATE | GPP_CAN_PASSIVE_BONDS | GPP_CAN_LATTICES | GPP_CAN_OCCUPANCIES,
    run, run_lattices};
