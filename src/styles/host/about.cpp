#include "host/about.h"

#include "citeme.h"

void LAMMPS_NS::gpp::cite(LAMMPS *lmp) {
  if (!lmp->citeme) return;
  lmp->citeme->add("GPP package: arXiv:2101.10297\n\n"
                   "@Article{Gupta21,\n"
                   " author = {P. Gupta and M. Ortiz and D. M. Kochmann},\n"
                   " title = {Nonequilibrium Thermomechanics of {G}aussian Phase Packet Crystals: "
                   "Application to the Quasistatic Quasicontinuum Method},\n"
                   " journal = {J.\\ Mech.\\ Phys.\\ Solids},\n"
                   " year = 2021,\n"
                   " eprint = {2101.10297}\n"
                   "}\n\n");
}
