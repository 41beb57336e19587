"""Usage: check.py NAME BUILD_FOLDER MPIEXEC

Nudged elastic bands, which need LAMMPS on several partitions.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy

NAME, BUILD, MPIEXEC = sys.argv[1], Path(sys.argv[2]).resolve(), sys.argv[3]
BOLTZMANN, MVV2E, HBAR = 8.617343e-5, 1.0364269e-4, 6.582119e-4
COPPER = "lattice fcc 3.615", "eam/alloy", "Cu_mishin1.eam.alloy Cu", (0.5, 0.5, 0)
IRON = "lattice bcc 2.855", "eam/fs", "Fe_mm.eam.fs Fe", (0.5, 0.5, 0.5)
ALLOY = "lattice fcc 3.56", "eam/alloy", "NiAlH_jea.eam.alloy Ni Al", (0.5, 0.5, 0)


def vacancy(metal=COPPER, cells=3, tilt=0, keywords="", explicit=False, before="", boundary="p p p", atoms=""):
    """A vacancy at (1, 1, 1), and the group of its neighbour. In the alloy that is the one atom of aluminium."""
    lattice, style, file, step = metal
    return f"""
units metal
atom_style {"gpp" if explicit else "atomic"}
atom_modify map array
boundary {boundary}
{lattice}
region box {f"prism 0 {cells} 0 {cells} 0 {cells} {tilt} 0 0" if tilt else f"block 0 {cells} 0 {cells} 0 {cells}"}
create_box {1 + (metal == ALLOY)} box
{atoms or "create_atoms 1 box"}
region hole sphere 1 1 1 0.1
region next sphere {1 + step[0]} {1 + step[1]} {1 + step[2]} 0.1
group jumper region next
set group jumper type {1 + (metal == ALLOY)}
delete_atoms region hole compress no
pair_style {style}{"/gpp" * explicit} {keywords}
pair_coeff * * {file}
{before}
min_style {"lbfgs/gpp" if explicit else "cg"}
minimize 0 1e-8 1000 10000
variable way equal -v_replica/(v_replicas-1)
displace_atoms jumper move {" ".join(f"$({part}*v_way)" for part in step)}
"""


def neb(minimizer="fire", fix="1", steps="2000 2000", rate=""):
    return f"fix band all neb {fix}\n{rate}\nmin_style {minimizer}\ntimestep 0.01\nneb 0 1e-5 {steps} 5 none\n"


def launch(script, replicas, ranks=1, suffix="gpp"):
    head = f"variable replicas equal {replicas}\nvariable replica world {' '.join(map(str, range(replicas)))}\n"
    Path("in.test").write_text(head + script)
    command = [MPIEXEC, "-n", str(replicas * ranks), BUILD / "lmp", "-partition", f"{replicas}x{ranks}", "-in", "in.test"]
    command += ["-log", "none"] + ["-sf", suffix] * bool(suffix)
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=200)
    return done.returncode, done.stdout + "".join(Path(f"screen.{n}").read_text() for n in range(replicas))


class Band:
    def __init__(self, *arguments, **options):
        status, self.text = launch(*arguments, **options)
        assert status == 0 and "Neb did not converge" not in self.text, self.text[:3000]
        last = [line.split() for line in self.text.split("LAMMPS (")[1].splitlines() if re.match(r" +\d+ ", line)][-1]
        self.barrier, self.reverse, self.length = map(float, last[6:9])
        self.steps = int(last[0]) - int(re.search(r"MaxReplicaForce.*\n +(\d+)", self.text).group(1))

    def printed(self):
        return [float(word) for word in re.search(r"^RESULT (.*)", self.text, re.M).group(1).split()]


def near(what, value, expected, tolerance):
    print(f"{what}: {value:.7g} against {expected:.7g}, allowed {tolerance:.2g}")
    assert abs(value - expected) <= tolerance


def refused(part, *arguments, **options):
    status, text = launch(*arguments, **options)
    assert status == 1 and part in text, text[-2000:]


def cold():
    """At 0 K the barriers are those of stock LAMMPS, in far fewer steps."""
    script = vacancy(ALLOY, tilt=1) + neb()
    stock = Band(script, 4, suffix="opt")
    for ours in Band(script, 4), Band(vacancy(ALLOY, tilt=1, explicit=True) + neb("lbfgs/gpp", "5 parallel ideal"), 3, 2, ""):
        near("barrier", ours.barrier, stock.barrier, 1e-5)
        assert ours.steps < stock.steps / 4
    # An odd number of replicas puts the climber in the dip between iron's two humps.
    near("iron", Band(vacancy(IRON) + neb(), 3).barrier, Band(vacancy(IRON) + neb(), 6).barrier, 1e-5)
    # A free cluster could turn and slide round the barrier.
    cluster = vacancy(boundary="f f f", atoms="region ball sphere 1.25 1.25 1 2.1\nchange_box all x delta -3 3 y delta -3 3 z delta -3 3\ncreate_atoms 1 region ball")
    moved = (
        "compute move all displace/atom\nvariable turn atom (x-xcm(all,x))*c_move[3]-(z-xcm(all,z))*c_move[1]\n"
        "compute sums all reduce ave c_move[1] v_turn\nthermo_style custom step c_sums[*]\n"
    )
    shown = 'partition yes 2 print "RESULT $(c_sums[1]) $(c_sums[2])"'
    shift, turn = Band(cluster + moved + neb() + shown, 4).printed()
    near("mean shift", shift, 0, 1e-9)
    near("mean turn", turn, 0, 1e-3)


def stock_spectrum(replica, masses):
    """The eigenvalues of the dynamical matrix at a replica's positions, from stock forces."""
    script = vacancy(ALLOY, 2).split("min_style")[0] + f"read_dump state.{replica} 0 x y z box no\n"
    dump = "write_dump all custom forces.* fx fy fz modify sort id format float %.17g header no\n"
    ids = numpy.loadtxt(f"state.{replica}", skiprows=9)[:, 0].astype(int)
    moves = [(atom, axis, sign * 1e-4) for atom in ids for axis in range(3) for sign in (1, -1)]
    for n, (atom, axis, step) in enumerate(moves):
        shift = [step * (c == axis) for c in range(3)]
        move = lambda sign: f"displace_atoms one move {' '.join(str(sign * part) for part in shift)} units box\n"
        script += f"group one id {atom}\n{move(1)}reset_timestep {n + 1}\nrun 0 post no\n{dump}{move(-1)}group one delete\n"
    Path("in.stock").write_text(script)
    subprocess.run([BUILD / "lmp", "-in", "in.stock", "-log", "none", "-screen", "none"], check=True)
    forces = numpy.array([numpy.loadtxt(f"forces.{n + 1}").ravel() for n in range(len(moves))])
    roots = numpy.repeat(numpy.sqrt(masses * MVV2E), 3)
    matrix = (forces[1::2] - forces[::2]) / 2e-4 / numpy.outer(roots, roots)
    values = numpy.linalg.eigvalsh((matrix + matrix.T) / 2)
    return values[numpy.argsort(abs(values))[3:]]


def rates():
    """Near 0 K the prefactor is Vineyard's. When hot, the fix, the compute and random probes agree."""
    shown = 'print "RESULT $(f_rate[1]) $(f_rate[2]) $(f_rate[3]) $(f_rate[4]) $(f_rate[5])"\n'
    saved = "reset_timestep 0\nwrite_dump all custom state.${replica} id x y z mass modify sort id format float %.17g\n"

    def band(temperature, probes):
        heat = f"fix heat all gpp/isothermal {temperature}"
        return vacancy(ALLOY, 2, keywords="correlate no", before=heat, explicit=True) + neb(rate=f"fix rate all gpp/rate probes {probes}") + shown

    _, barrier, prefactor, _, _ = Band(band(1, "exact") + saved, 3).printed()
    prefactor *= numpy.exp((barrier - Band(band(2, 2), 3).printed()[1]) / BOLTZMANN)  # the barrier's own entropy
    masses = numpy.loadtxt("state.0", skiprows=9)[:, 4]
    well, saddle = (numpy.sort(stock_spectrum(replica, masses)) for replica in (0, 1))
    assert saddle[0] < 0 < saddle[1]
    vineyard = numpy.exp((numpy.log(well).sum() - numpy.log(saddle[1:]).sum()) / 2) / (2 * numpy.pi)
    near("prefactor", prefactor, vineyard, 0.01 * vineyard)

    # Heavy, cold atoms are harmonic. Quantum statistics then give each stable mode the factor sinh(x)/x.
    heavy = "mass 1 5871\nmass 2 2698\nfix heat all gpp/isothermal 6"
    cold = [
        Band(vacancy(ALLOY, 2, keywords=f"correlate no quantum {setting}", before=heavy, explicit=True)
             + neb(rate="fix rate all gpp/rate probes exact") + shown, 3).printed()[1:3]
        for setting in ("yes", "no")
    ]
    quantum, classical = (numpy.log(prefactor) - barrier / (BOLTZMANN * 6) for barrier, prefactor in cold)
    halves = [HBAR * numpy.sqrt(squares / 100) / (2 * BOLTZMANN * 6) for squares in (well, saddle[1:])]
    in_well, on_saddle = (numpy.log(numpy.sinh(x) / x).sum() for x in halves)
    near("quantum rate", quantum - classical, in_well - on_saddle, 0.05)

    rate, barrier, _, _, reverse = Band(band(700, "exact") + "write_restart hot.${replica}\n", 3).printed()
    near("reverse rate", reverse / rate, 1, 1e-3)
    sampled, _, _, error, _ = Band(band(700, 200), 3, 2).printed()
    assert 0.02 < error < 0.3
    near("sampled rate", numpy.log(sampled / rate), 0, 4 * error)
    again = (
        "variable last equal 3+(v_replica==1)\n"
        "read_restart hot.${replica}\npair_style eam/alloy/gpp\npair_coeff * * NiAlH_jea.eam.alloy Ni Al\n"
        "fix heat all gpp/isothermal 700\ncompute phonon all gpp/phonon probes exact saddle $(v_replica==1)\n"
        'thermo_style custom step pe c_phonon c_phonon[*]\nthermo_modify format float %.15g\nrun 0\nprint "FREE $(pe) $(c_phonon) $(fnorm)"\n'
        'partition yes 2 print "FREQUENCY $(c_phonon[v_last])"\n'
    )
    status, text = launch(again, 3, suffix="")
    assert status == 0, text[-2000:]
    start, top, _ = numpy.array(re.findall(r"^FREE (\S+) (\S+) (\S+)", text, re.M), dtype=float)
    near("barrier in the free energy", top[0] - start[0], barrier, 1e-8)
    near("force at the saddle", top[2], 0, 1e-4)
    frequency = float(re.search(r"^FREQUENCY (\S+)", text, re.M).group(1))
    by_hand = frequency * numpy.exp((start[:2].sum() - top[:2].sum()) / (BOLTZMANN * 700))
    near("rate from the compute", by_hand / rate, 1, 1.5 / 31)  # it leaves the rigid modes their packets' widths

    # With correlation, hot iron's saddle has no unstable mode of its own, and the tangent serves.
    iron = [
        Band(vacancy(IRON, 3, keywords=f"correlate {setting}", before="fix heat all gpp/isothermal 900")
             + neb(rate="fix rate all gpp/rate probes exact") + shown, 4).printed()[0]
        for setting in ("no", "yes")
    ]
    near("iron's two rates", numpy.log(iron[1] / iron[0]), 0, numpy.log(2))


def models():
    """A mesh gives the barrier of all atoms, and a surrogate that of the direct average."""
    heat = "fix heat all gpp/isothermal 600"
    mesh = "region one block 0 3 0 3 0 3\ngpp/mesh 1 resolve one\nfix qc all gpp/qc"
    plain = Band(vacancy(cells=8, keywords="correlate no", before=heat) + neb(), 3).barrier
    near("mesh", Band(vacancy(cells=8, keywords="correlate no", before=heat, atoms=mesh) + neb(), 3, 2).barrier, plain, 0.02)
    refused("adapt would give each replica its own mesh", vacancy(cells=8, atoms=mesh) + "fix qc all gpp/qc adapt 0.1\n" + neb(), 3)
    # Without a run before it, neb builds its second stage's lists while the fixes' hooks are out of order.
    relaxed = vacancy(before=heat)
    unrelaxed = relaxed.replace("minimize 0 1e-8 1000 10000", "")
    near("no run before", Band(unrelaxed + neb(), 3).barrier, Band(relaxed + neb(), 3).barrier, 1e-4)
    # Each replica first sees another structure, but all must share one fit.
    fitted = Band(vacancy(keywords="surrogate yes correlate no").replace("pair_style", "pair_style gpp") + heat + "\n" + neb(), 3)
    near("surrogate, both ways", fitted.reverse, fitted.barrier, 1e-6)
    near("surrogate", fitted.barrier, Band(vacancy(keywords="correlate no") + heat + "\n" + neb(), 3).barrier, 0.03)


def refusals():
    rate, heat = "fix rate all gpp/rate", "fix heat all gpp/isothermal 600"
    lone = "region extra sphere $(v_replica) 0 0 0.1\ndelete_atoms region extra compress no\n"
    refused("the replicas differ", vacancy() + lone + neb(), 3)
    refused("needs all replicas in step", vacancy() + "fix band all neb 1\nminimize 0 1e-5 10 10", 2)
    refused("needs one above zero", vacancy() + neb(rate=rate), 3)
    refused("has not reached the saddle", vacancy(before=heat) + neb(rate=rate, steps="5 0"), 3)
    refused("at least 3 replicas", vacancy(before=heat) + neb(rate=rate), 2)
    status, text = launch(vacancy(before=heat) + neb(steps="5 5"), 3)
    assert status == 0 and "WARNING: Neb did not converge" in text


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    globals()[NAME]()
