"""Usage: check.py BUILD_FOLDER MPIEXEC RANKS

Scripts that rely on what LAMMPS guarantees. Each is held to stock LAMMPS, to the value that it asks
for, or to a variant that does the same in a plainer way.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD, MPIEXEC, RANKS = Path(sys.argv[1]).resolve(), sys.argv[2], sys.argv[3]


def output(name, suffix=False, **variables):
    command = [MPIEXEC, "-n", RANKS, BUILD / "lmp", "-in", HERE / f"in.{name}", "-log", "none"] + ["-sf", "gpp"] * suffix
    for key, value in variables.items():
        command += ["-var", key, str(value)]
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout


def thermo(name, **options):
    """All rows of thermo output."""
    text = output(name, **options)
    assert "Total wall time" in text, text[-1500:]
    return [[float(word) for word in row.split()] for row in re.findall(r"^ +\d+(?: +[-\d][-+.e\d]*)+ *$", text, re.M)]


def near(what, values, expected, tolerance=1e-6):
    print(what, values, "against", expected)
    assert len(values) == len(expected) > 0
    assert all(abs(a - b) <= tolerance * max(1, abs(b)) for a, b in zip(values, expected))


def lists():
    near("neighbours and share of fcc", thermo("stencil_md", suffix=True, n=8)[-1][3:], [12, 1])
    near("rdf's last bin", [row[1] for row in thermo("rdf", suffix=True)], [row[1] for row in thermo("rdf")])
    near("closure by coordination", thermo("coord_min")[-1][1:], thermo("coord_min", kind="z")[-1][1:])


def constraints():
    near("dynamic grips", thermo("dyn_grips")[0], thermo("dyn_grips", kind="static")[0])
    clamped = thermo("clamp")
    near("clamped layer", [clamped[3][1]], [clamped[1][1]])
    assert clamped[3][2] > clamped[2][2] + 0.01
    assert "such as wall/harmonic" in output("reflect")
    assert ("use newton on off" in output("restrain")) == (RANKS != "1")
    near("pulsed force", thermo("every", suffix=True)[-1], thermo("every")[-1], 1e-3)


def boxes():
    near("tilt", [thermo("relax_shear")[-1][1]], [0.299], 0.005)
    near("long steps", thermo("thin_steps")[-1][1:], thermo("thin_steps", n=20)[-1][1:])
    near("nreset", [thermo("nreset")[-1][2]], [-30000], 1e-4)
    ends = [re.search(r"after (\d+) iterations, pe (\S+)", output("nreset_etol", suffix=own)) for own in (True, False)]
    near("nreset with etol", [float(ends[0][2])], [float(ends[1][2])])
    assert int(ends[0][1]) <= int(ends[1][1])
    pressures = [row[-2] for row in thermo("defp")]
    assert -10000 < pressures[-1] < pressures[1] < pressures[0], pressures


def runs():
    near("pre no", [thermo("pre_no3", suffix=True)[-1][1]], [400], 0.01)
    rows = thermo("rerun")
    near("rerun", [rows[-1][2]], [rows[1][2]], 1e-5)
    rows = thermo("rerun2", suffix=True)
    assert any(all(abs(a / b - 1) < 1e-5 for a, b in zip(rows[-1][1:3], row[1:3])) for row in rows[:3]), rows


def scales():
    near("pressure in SI units", [row[3] for row in thermo("si", suffix=True)[1:]], [500, 1000, 1500, 2000], 1e-3)
    near("set temperature in iron", [thermo("first_guess")[-1][1]], [400])
    copper = thermo("first_guess", file="CuNi.eam.alloy Cu", style="eam/alloy", cell="fcc 3.63")
    near("and in copper", [copper[-1][1]], [400])


def replicas():
    def results(name):
        with tempfile.TemporaryDirectory() as folder:
            command = [MPIEXEC, "-n", "2", BUILD / "lmp", "-partition", "2x1", "-sf", "gpp", "-in", HERE / f"in.{name}"]
            subprocess.run(command, cwd=folder, check=True)
            assert f"real MD, since {name}" in Path(folder, "log.lammps.0").read_text()
            return [[float(word) for word in Path(folder, f"result.{n}").read_text().split()] for n in (0, 1)]

    cold, hot = results("temper")
    near("tempered", [cold[0], hot[0]], [300, 900], 0.12)
    near("and then as packets", [cold[1], hot[1]], [300, 900])
    near("after tad", results("tad")[0], [600])


for check in (lists, constraints, boxes, runs, scales) + (replicas,) * (RANKS == "1"):
    check()
