"""Usage: hot.py BUILD_FOLDER [STYLE ...]

Runs the keywords of velocity, of the thermostats and barostats and of the pressures, and the commands
that drive runs, on hot copper: as MD and under the suffix. keywords.txt says what each must give.
Every keyword in the stock sources, and every command of the host, must be accounted for.
"""

import ctypes
import os
import re
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD, ONLY = Path(sys.argv[1]).resolve(), sys.argv[2:]
sys.path.insert(0, str(BUILD / "lammps/python"))
from lammps import lammps  # noqa: E402

SAMPLE = """
units metal
atom_modify map array
lattice fcc 3.63
region box block 0 3 0 3 0 3
create_box 1 box
create_atoms 1 box
pair_style eam/alloy/opt
pair_coeff * * Cu_mishin1.eam.alloy Cu
neighbor 0.7 bin
timestep 0.005
region half block INF INF INF INF INF 1.2
region grip block INF INF INF INF INF 0.2
group half region half
group grip region grip
variable a equal lx/3
"""
SOURCES = {
    "velocity": ["velocity"],
    "fix_nh": ["nvt", "nvt/sllod", "npt", "nph"],
    "fix_langevin": ["langevin"],
    "fix_temp_berendsen": ["temp/berendsen"],
    "fix_temp_rescale": ["temp/rescale"],
    "EXTRA-FIX/fix_temp_csvr": ["temp/csvr"],
    "EXTRA-FIX/fix_temp_csld": ["temp/csld"],
    "fix_press_berendsen": ["press/berendsen"],
}
RAMPED_ALIKE = {"vy", "vz"}  # as vx
# The host's other commands, which are tested elsewhere or drive nothing.
DRIVERS = "minimize neb rerun tad temper temper/grem temper/npt"
OTHERS = """angle_write balance change_box create_atoms create_bonds create_box delete_atoms delete_bonds
dihedral_write displace_atoms info plugin read_data read_dump read_restart replicate set write_coeff write_data
write_dump write_restart"""
WITHDRAWN = "box kim_init kim_interactions kim_param kim_property kim_query message server reset_atom_ids reset_ids reset_mol_ids"
UNCLOSED = []  # as in check.py


def instance(log="none"):
    lmp = lammps(cmdargs=["-log", log, "-screen", "none", "-nocite"])
    lmp.command(f"plugin load {BUILD}/gppplugin.so")
    return lmp


def outcome(style, commands, formulas, suffix):
    """The averages and the log, or the error's message."""
    text = "suffix gpp" * suffix + SAMPLE + "velocity all create 600 4\n" * (style != "velocity")
    text += commands.replace(";", "\n") + "\nrun 600 post no\nreset_timestep 0\n"
    text += "".join(f"variable f{n} equal {formula}\n" for n, formula in enumerate(formulas))
    text += "variable none equal 0\nfix mean all ave/time 5 300 1500 v_none "
    text += " ".join(f"v_f{n}" for n in range(len(formulas))) + "\nrun 1500 post no\nlog none"
    lmp = instance("hot.log")
    lmp.lib.lammps_commands_string(lmp.lmp, text.encode())
    message = ctypes.create_string_buffer(1000)
    if lmp.lib.lammps_get_last_error_message(lmp.lmp, message, 1000):
        UNCLOSED.append(lmp)
        return message.value.decode(), ""
    means = [lmp.eval(f"f_mean[{n + 2}]") for n in range(len(formulas))]
    lmp.close()
    return means, Path("hot.log").read_text()


def fault_of(style, verdict, commands, last):
    if verdict in "R-":
        found, _ = outcome(style, commands, ["temp"], verdict == "R")
        return None if last in found else f"expected '{last}', but got {found}"
    formulas, tolerances = zip(*(word.split("~") for word in last.split()))
    expected, _ = outcome(style, commands, formulas, False)
    found, log = outcome(style, commands, formulas, True)
    print(style, last, found, "against", expected)
    if found == expected and "has been removed" in found:  # from a later LAMMPS
        return None
    if isinstance(found, str) or isinstance(expected, str):
        return f"{found} against {expected}"
    if ("this run is real MD" in log) != (verdict == "M"):
        return "the log does not say rightly whether the run is MD"
    if not all(abs(a - b) <= float(most) for a, b, most in zip(found, expected, tolerances)):
        return f"{last}: {found} against {expected}"
    return None


def unlisted(entries):
    """The keywords and commands that no entry has."""
    for source, styles in SOURCES.items():
        text = (BUILD / f"lammps/src/{source}.cpp").read_text()
        used = {word for entry in entries if entry[0] in styles for word in re.split(r"[ ;]+", entry[2])}
        for keyword in sorted(set(re.findall(r'strcmp\(arg\[(?:iarg|0|1)\], ?"([^"]+)', text)) - used - RAMPED_ALIKE):
            yield f"{source}: keyword {keyword} has no entry"
    lmp = instance()
    known = set(f"{DRIVERS} {OTHERS} {WITHDRAWN}".split()) | {entry[0] for entry in entries}
    for command in lmp.available_styles("command"):
        if command[0].islower() and "gpp" not in command and command not in known:
            yield f"command {command} has no entry"
    lmp.close()


def main():
    lines = [line for line in (HERE / "keywords.txt").read_text().splitlines() if line and line[0] != "#"]
    rows = [[field.strip() for field in line.split("|")] for line in lines]
    entries = [(*row[0].split(), row[1], row[2]) for row in rows]
    lmp = instance()
    # The entries are for the pinned LAMMPS.
    faults = list(unlisted(entries)) if lmp.version() == 20250204 else []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for entry in entries:
            fault = fault_of(*entry) if entry[0] in (ONLY or entry) else None
            faults += [f"{entry[2]}\n  {fault}"] * bool(fault)
    print("Faults:" * bool(faults), *faults, sep="\n", flush=True)
    lmp.finalize()
    os._exit(bool(faults))


main()
