"""Usage: python3 scan.py PLUGIN

Scans copper-nickel alloys at 600 K. ASE builds each crystal, and LAMMPS with GPP measures it.
"""

import random
import sys

import ase.build
import ase.io
from lammps import lammps

RELAX = """
clear
units metal
atom_style atomic/gpp
read_data alloy.data
pair_style eam/alloy/gpp correlate yes
pair_coeff * * CuNi.eam.alloy Cu Ni
fix heat all gpp/isothermal 600
fix cell all box/relax iso 0
min_style lbfgs/gpp
minimize 0 1e-8 1000 10000
gpp/properties
"""

instance = lammps(cmdargs=["-screen", "none", "-log", "log.scan"])
instance.command(f'plugin load "{sys.argv[1]}"')
print("# nickel  a/A  bulk modulus/GPa  expansion/(1e-6/K)")
for nickel in range(0, 109, 27):
    atoms = ase.build.bulk("Cu", "fcc", a=3.6, cubic=True).repeat(3)
    for index in random.Random(1).sample(range(len(atoms)), nickel):
        atoms[index].symbol = "Ni"
    ase.io.write("alloy.data", atoms, format="lammps-data", specorder=["Cu", "Ni"])
    instance.commands_string(RELAX)
    bulk, expansion = (instance.extract_variable(f"properties_{name}") for name in ("bulk", "alpha_xx"))
    print(f"{nickel / len(atoms):.2f} {instance.get_thermo('lx') / 3:.4f} {bulk / 1e4:.0f} {1e6 * expansion:.1f}")
instance.close()
