"""Usage: check.py fixes|computes|manual BUILD_FOLDER [STYLE ...]

Runs every fix or compute style of the host on a cold slab: under minimize, under run_style gpp, and
as an MD script under the suffix. Each must give what stock LAMMPS gives when it is cold and slow,
or be refused with a remedy. fixes.txt and computes.txt say which.
"""

import collections
import ctypes
import os
import re
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
KIND, BUILD, ONLY = sys.argv[1], Path(sys.argv[2]).resolve(), sys.argv[3:]
sys.path.insert(0, str(BUILD / "lammps/python"))
from lammps import lammps  # noqa: E402

DRIVERS = ("minimize", "steps", "suffix")
FIGURES = ["pe", "xcm(top,x)", "xcm(top,z)", "lx", "xy", "atoms"]
UNCLOSED = []  # some stock styles crash LAMMPS as it closes, once their constructor has failed
SLAB = """
units metal
atom_style {atoms}
atom_modify map array
boundary p p f
lattice fcc 3.615
region box prism 0 4 0 3 -1 4 0 0 0
{shape}
create_box 1 box
region slab block INF INF INF INF -0.1 2.6
create_atoms 1 region slab
region hole sphere 1 1 2 0.1
delete_atoms region hole
region low block INF INF INF INF INF 0.1
region high block INF INF INF INF 2.25 INF
region one sphere 2 1.5 2.5 0.1
group base region low
group top region high
group one region one
group free subtract all base
pair_style eam/alloy{pair}
pair_coeff * * Cu_mishin1.eam.alloy Cu
variable style string eam/alloy{named}
neighbor 1 bin
fix hold base setforce 0 0 0
min_style {minimizer}
minimize 0 1e-6 2000 2000
variable p equal $(pxx+1000)
reset_timestep 0
fix pull top addforce 0.01 0 0.02
compute chunks all chunk/atom bin/1d z lower 0.25 units reduced
variable n equal {steps}
variable q equal {steps}/4
timestep $(10/v_n)
"""


def instance():
    lmp = lammps(cmdargs=["-log", "none", "-screen", "none", "-nocite"])
    lmp.command(f"plugin load {BUILD}/gppplugin.so")
    return lmp


def script(entry, driver, stock):
    """The script for a driver, or its stock counterpart: a minimisation, or 10 ps of damped MD."""
    packets = not stock and driver != "suffix"
    minimizer = "lbfgs/gpp" if packets else "fire"
    text = "suffix gpp" * (not stock and driver == "suffix") + "\nnewton on off" * ("bonds" in entry.options) + SLAB.format(
        atoms="gpp" if packets else "atomic",
        pair="/gpp" * packets,
        named="/gpp" * (not stock),
        shape="" if "tilted" in entry.options else "region box delete\nregion box block 0 4 0 3 -1 4",
        minimizer=minimizer,
        steps=4 if packets and driver == "steps" else 2000,
    )
    text += entry.commands.replace(";", "\n") + "\n"
    place, _, formula = entry.formula.rpartition(":")
    if place:
        text += f"compute squares all reduce sumsq {formula} inputs {'local' if place == 'local' else 'peratom'}\n"
    shown = "0" if not formula or (driver == "minimize" and KIND == "fixes") else "c_squares" if place else formula
    text += f"variable shown equal {shown}\nthermo_style custom step pe v_shown\n"
    if driver == "minimize" or (stock and "static" in entry.options and driver == "steps"):
        if stock and "static" in entry.options:
            text += "min_style cg\nunfix pull\n"
        elif "static" in entry.options:
            text += "unfix pull\n"
        return text + "minimize 0 1e-8 5000 5000"
    if packets:
        return text + "unfix pull\n" * ("static" in entry.options) + "run_style gpp ftol 1e-8 unconverged error\nrun $n"
    if "integrates" not in entry.options:
        text += f"group moving {'subtract all top' if 'moves' in entry.options else 'union all'}\nfix md moving nve\n"
    return text + "fix damp free viscous 0.03\nrun_style verlet" + " ftol 1e-8" * (not stock) + "\nrun $n"


def outcome(entry, driver, stock):
    """The figures, or the error's message."""
    lmp = instance()
    lmp.lib.lammps_commands_string(lmp.lmp, script(entry, driver, stock).encode())
    # The module's own calls cut a message short.
    message = ctypes.create_string_buffer(1000)
    if lmp.lib.lammps_get_last_error_message(lmp.lmp, message, 1000):
        UNCLOSED.append(lmp)
        return message.value.decode()
    figures = [lmp.eval(figure) for figure in FIGURES] + [lmp.last_thermo()["v_shown"]]
    is_md = "gpp" not in lmp.extract_global("pair_style")
    lmp.close()
    return "real MD" if is_md and entry.verdicts[DRIVERS.index(driver)] == "M" else figures


def faults_of(entry):
    references = {}
    for driver, verdict in zip(DRIVERS, entry.verdicts):
        # A compute sees the same state under every driver.
        like = "minimize" if KIND == "computes" else "suffix" if driver == "steps" and "static" not in entry.options else driver
        if verdict not in "RM" and like not in references:
            references[like] = outcome(entry, like, True)
        expected = references.get(like)
        if verdict == "-":
            if not (isinstance(expected, str) and entry.formula in expected):
                yield f"{driver}: stock LAMMPS should say '{entry.formula}', but gave {expected}"
            continue
        found = outcome(entry, driver, False)
        if verdict == "M":
            if found != "real MD":
                yield f"{driver}: expected real MD, but got {found}"
            continue
        if verdict == "R":
            named = "|".join([entry.style] + [word[6:] for word in entry.options if word.startswith("needs:")])
            if not (isinstance(found, str) and re.search(rf"\(({named})\) .*[.;] \w+[ ,]", found)):
                yield f"{driver}: expected a refusal with a remedy, but got {found}"
            continue
        tolerance = 3e-3 if "slow" in entry.options else 1e-5
        if isinstance(found, str) or isinstance(expected, str) or not all(
            abs(a - b) <= tolerance * max(1, abs(b) * (n == len(FIGURES))) for n, (a, b) in enumerate(zip(found, expected))
        ):
            yield f"{driver}: {found} against {expected}"


def read_entries(kind):
    Entry = collections.namedtuple("Entry", "style verdicts options commands formula")
    lines = [line for line in (HERE / f"{kind}.txt").read_text().splitlines() if line and line[0] != "#"]
    rows = [[field.strip() for field in line.split("|")] for line in lines]
    return [Entry(*row[0].split()[:2], row[0].split()[2:], row[1], row[2] if row[2:] else "") for row in rows]


def conform():
    entries = read_entries(KIND)
    lmp = instance()
    styles = [name for name in lmp.available_styles(KIND[:-1].removesuffix("e" * (KIND == "fixes"))) if name[0].islower() and "gpp" not in name]
    pinned = lmp.version() == 20250204
    is_serial = lmp.extract_setting("world_size") == 1
    lmp.close()
    missing = sorted(set(styles) - {entry.style for entry in entries})
    # The entries are for the pinned LAMMPS. Another host's further styles are judged by their masks.
    faults = [f"{style} has no entry" for style in missing if pinned]
    entries = [entry for entry in entries if entry.style in (ONLY or styles) and (is_serial or "serial" not in entry.options)]
    if not pinned:  # in LAMMPS of July 2026, this style crashes plain MD
        entries = [entry for entry in entries if entry.style != "wall/reflect/stochastic"]
    for entry in entries:
        faults += [f"{entry.style}, {fault}" for fault in faults_of(entry)]
    for n, driver in enumerate(DRIVERS):
        print(driver, dict(collections.Counter(entry.verdicts[n] for entry in entries)), "of", len(entries))
    print(*faults, sep="\n", flush=True)
    instance().finalize()
    os._exit(bool(faults))


def manual():
    """The manual's table of fixes is that of the code, and the entries here agree with both."""
    root = HERE.parents[1]
    source = (root / "src/styles/steps/fix_table.cpp").read_text().split("TABLE = {{")[1].split("}}};")[0]
    coded = {
        style: role.lower()
        for styles, role in re.findall(r'\{((?:"[^"]*"\s*)+), Role::(\w+)', source)
        for style in styles.replace('"', " ").split()
    }
    rows = re.findall(r"^\| (\w+) \| (`.*?) \|", (root / "doc/fixes.md").read_text(), re.M)
    listed = {style: role for role, styles in rows for style in re.findall(r"`([^`]+)`", styles)}
    assert len(coded) > 50 and listed == coded, set(listed.items()) ^ set(coded.items())
    for entry in read_entries("fixes"):
        assert entry.verdicts == "---" or entry.style in coded, entry.style


manual() if KIND == "manual" else conform()
