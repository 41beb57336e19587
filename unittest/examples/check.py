"""Usage: check.py NAME BUILD_FOLDER

Runs a small example, and holds its results to values with an independent origin.
"""

import math
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
NAME, BUILD = sys.argv[1], Path(sys.argv[2]).resolve()


def word(text):
    try:
        return float(text)
    except ValueError:
        return text


def rows(file, *start):
    """The rest of each row that begins with these values."""
    lines = (BUILD / "examples" / NAME / file).read_text().splitlines()
    table = [[word(text) for text in line.split()] for line in lines if not line.startswith("#")]
    found = [row[len(start) :] for row in table if tuple(row[: len(start)]) == start]
    assert found, f"{file} has no row {start}"
    return found


def near(what, value, expected, tolerance):
    print(f"{what}: {value:.6g} against {expected:.6g}, allowed {100 * tolerance:g} %")
    assert abs(value / expected - 1) <= tolerance


def lammps(folder, *arguments):
    command = [BUILD / "lmp", "-log", "none", *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def md():
    """Against MD in the same binary."""
    for (_, hot, a, energy), (_, warm, own, own_energy) in zip(rows("ramp_md.dat"), rows("ramp_gpp.dat")):
        near(f"a at {warm:.0f} K", own, a, 0.0015)
        if warm < 700:  # hotter MD is more anharmonic than packets are
            near("energy", own_energy, energy, 0.003)
        near("T", warm, hot, 0.05)
    stresses = [[row[2] for row in rows(f"tension_{name}.dat")[20:60]] for name in ("md", "gpp")]
    near("mean stress between strains of 0.02 and 0.06", sum(stresses[1]), sum(stresses[0]), 0.04)


def ordering():
    """Against MD in the same binary."""
    for name in ("md", "gpp"):
        order = rows(f"order_{name}.dat")
        assert order[0][2] > 2.5 and order[-1][2] < 0.8, order
    loads = [rows(f"load_{name}.dat")[-20:] for name in ("md", "gpp")]
    md, own = (sum(row[2] for row in load[10:]) - sum(row[2] for row in load[:10]) for load in loads)
    near("rise of the stress", own, md, 0.06)


def hydrogen():
    """Against grand-canonical Monte Carlo, which is short here, where the mean field does not warn."""
    own, sampled = (sum(rows(file, mu)[0][0] for mu in (-2.5, -2.45)) for file in ("isotherm.txt", "gcmc.txt"))
    assert 0.5 < own / sampled < 2, (own, sampled)
    assert "A mean field describes that poorly" in (BUILD / "examples/hydrogen/log.isotherm").read_text()


def mclean():
    """Against McLean's law."""
    diffusivity, first, last = rows("law.txt")[0]
    for time, held in rows("held.txt")[4:]:
        x = 2 * math.sqrt(diffusivity * time) / last
        near(f"after {time:.0f} s", held, last - (last - first) * math.exp(x * x) * math.erfc(x), 0.03)


def uptake():
    """Against the slowest mode of Fick's law in a sphere."""
    diffusivity, core, jump, _ = rows("law.txt")[0]
    times, held = zip(*rows("uptake.txt")[12::10])
    decay = math.log((held[1] - held[0]) / (held[2] - held[1])) / (times[1] - times[0])
    near("rate of decay", decay, diffusivity * (math.pi / (core + jump / 3)) ** 2, 0.15)


def shrinkage():
    """The hot void's life, against the continuum's law."""
    flux, a, sink, heat, first, cost = rows("law_1100.txt")[0]
    life = 0
    for sites in range(1, int(first) + 1):
        radius = (3 * sites * a**3 / (16 * math.pi)) ** (1 / 3)
        life += (1 / radius - 1 / sink) / flux / math.expm1(2 * cost / 3 / first * (sites / first) ** (-1 / 3) / heat)
    near("life", rows("void_1100.txt")[-1][0], life, 0.15)
    assert rows("void_600.txt")[-1][1] < 0.5


def segregation():
    """The isotherm is that of the spectrum, and aluminium gains at nickel's boundaries."""
    for temperature in (200, 500):
        gains = [row[4] for row in rows(f"spectrum_{temperature}.dump")[9:]]
        expected = sum(1 / (1 + 999 * math.exp(gain / (8.617343e-5 * temperature))) for gain in gains) / len(gains)
        near("share", rows("isotherm.txt", temperature, 0.001)[0][0], expected, 0.001)
        assert expected > 0.001


def shear():
    """Against the MD logs in LAMMPS's tree, before the crystal yields."""
    folder = BUILD / "lammps/examples/shear"

    def thermo(text, step):
        return [float(value) for value in re.findall(rf"^ +{step} +(.*)$", text, re.M)[-1].split()]

    for script in ("shear", "shear.void"):
        text = lammps(folder, "-sf", "gpp", "-in", f"in.{script}")
        expected = next(folder.glob(f"log.*.{script}.g++.1")).read_text()
        assert text.count("fix temp/rescale -> temp/rescale/gpp") == 1
        assert "did not converge" not in text
        near("T", thermo(text, 3000)[0], 300, 1e-6)
        near("energy", thermo(text, 200)[1], thermo(expected, 200)[1], 0.001)
        near("volume", thermo(text, 3000)[-1], thermo(expected, 3000)[-1], 0.01)


def nanocube():
    """Against direct radial integration, and NPT runs of 1,372 atoms."""
    dai = "Cu_dai2006.eam.alloy"
    for T, convolution, stroud, npt in ((300, 3.63092, 3.62880, 3.6317), (600, 3.65314, 3.64515, 3.6567)):
        near("convolution", rows("gpp.txt", dai, "convolution", T)[0][0], convolution, 1e-4)
        near("stroud3", rows("gpp.txt", dai, "stroud3", T)[0][0], stroud, 1e-4)
        near("MD", rows("md.txt", dai, T)[0][0], npt, 6e-4)
    cold, warm = (rows("gpp.txt", dai, "convolution", T)[0] for T in (300, 600))
    near("the cube's expansion", warm[1] - cold[1], 3.65314 - 3.63092, 0.1)
    cold_johnson, hot_johnson = (rows("gpp.txt", "Cu_johnson1988.eam.alloy", "convolution", T)[0] for T in (0, 900))
    near("Johnson's a", cold_johnson[0], 2.556 * 2**0.5, 1e-5)
    near("his cube, which must not collapse", hot_johnson[1], hot_johnson[0], 0.01)
    assert cold[2] > cold[3] > cold[4] > cold[5], "fewer neighbours must leave wider packets"


def elastic():
    """Against lattice sums at 0 K, and thermodynamics."""
    cold = rows("stresses.txt", 0)[0]
    for constant, column, expected in (("C11", 0, 168.44), ("C44", 2, 75.42), ("K", 3, 137.10)):
        near(constant, cold[column], expected, 2e-4)
        near("its curvature", rows("curvatures.txt", 0, "crystal", constant)[0][0], expected, 2e-4)
    for row in rows("stresses.txt")[1:]:
        near("adiabatic less isothermal K", row[8] - row[4], row[9] - row[4], 0.01)


def nanowire():
    """Against the bulk's formula. Planes of w × w cells have 8w² + 4w links, for the bulk's 8w²."""
    near("A0", rows("fit.txt")[-1][0], 9.08 / (1 + 1 / 16), 0.03)


def void():
    """Against the shear modulus from lattice sums and the paper, and the mesh against all atoms."""
    critical = {}
    for model in ("resolved", "mesh"):
        stress = rows(f"{model}_isothermal_100.dat", 0.01)[0][0]
        near("shear modulus", stress / 0.01, (168.44 - 121.43 + 75.42) / 3, 0.05)
        critical[model] = [row[2:4] for row in rows("void.txt", model, "isothermal")]
        stresses = [stress for _, stress in critical[model]]
        assert stresses[0] > stresses[1] > stresses[2], "the critical stress must fall with temperature"
    near("critical strain at 300 K", critical["resolved"][1][0], 0.100, 0.05)
    near("its stress", critical["resolved"][1][1], 3.64, 0.05)
    for coarse, fine in zip(critical["mesh"], critical["resolved"]):
        near("critical strain", coarse[0], fine[0], 0.03)
        near("critical stress", coarse[1], fine[1], 0.03)


def nanoindentation():
    """Against stock LAMMPS with all atoms."""
    stock = re.search(r"^FORCE (\S+)", lammps(HERE, "-in", "in.stock_indent"), re.M)
    near("force at 1.5 Å", rows("isothermal_0.dat", 1.5)[0][0], float(stock.group(1)), 0.02)


if NAME != "shear":
    subprocess.run([HERE.parents[1] / "examples/run.sh", NAME, BUILD], check=True)
globals()[NAME]()
