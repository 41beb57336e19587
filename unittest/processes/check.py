"""Usage: check.py NAME BUILD_FOLDER MPIEXEC

Accidents that need LAMMPS as a process of its own, and its Python module.
"""

import ctypes
import os
import random
import re
import resource
import struct
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

NAME, BUILD, MPIEXEC = sys.argv[1], Path(sys.argv[2]).resolve(), sys.argv[3]
FILES = Path(__file__).resolve().parents[1] / "files"
PAIR = "pair_style eam/alloy/gpp\npair_coeff * * Cu_dai2006.eam.alloy Cu\n"


def crystal(cells):
    return (
        f"units metal\natom_style gpp\nlattice fcc 3.63\nregion box block 0 {cells} 0 {cells} 0 {cells}\n"
        f"create_box 1 box\ncreate_atoms 1 box\nregion hole sphere 1 1 1 0.1\ndelete_atoms region hole\n{PAIR}"
    )


def command(script, ranks=1):
    Path("in.test").write_text(script)
    return [MPIEXEC, "-n", str(ranks)] * (ranks > 1) + [BUILD / "lmp", "-in", "in.test", "-log", "none"]


def lammps(script, ranks=1, **options):
    """The exit status and all output. A hang fails the test."""
    done = subprocess.run(
        command(script, ranks), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace", timeout=60, **options
    )
    return done.returncode, done.stdout


def result(script, ranks=1):
    status, text = lammps(script, ranks)
    assert status == 0, text
    return [float(value) for value in re.search(r"^RESULT (.*)$", text, re.M).group(1).split()]


def refused(outcome, *texts):
    status, text = outcome
    print(re.findall(r"^(?:ERROR|Exception).*", text, re.M)[:1])
    assert status == 1 and any(part in text for part in texts), (status, text[-1500:])


def killed():
    load = (
        "group left region left\ngroup right subtract all left\nvariable T equal 300+step\n"
        "fix bath left gpp/isothermal v_T\nfix rest right gpp/isentropic\nfix flow all gpp/onsager 3.1 kappa 0.001\n"
        "fix pull all deform 1 x erate 0.002\ntimestep 0.1\nrun_style gpp ftol 1e-9\nrestart 4 periodic.*\n"
        'run 40 upto start 0 stop 40\nprint "RESULT $(pe) $(pxx) $(f_flow[1])"\n'
    )
    whole = crystal(3) + "gpp/set all temp 300\nregion left block INF 0.7 INF INF INF INF\n" + load
    expected = result(whole)
    for file in Path().glob("periodic.*"):
        file.unlink()
    process = subprocess.Popen(command(whole + "label idle\njump SELF idle\n"), stdout=subprocess.DEVNULL)
    while not Path("periodic.12").exists():
        assert process.poll() is None
        time.sleep(0.002)
    process.kill()
    assert process.wait() == -9
    last = 8  # later files may have been cut short
    resumed = result(f"read_restart periodic.{last}\n{PAIR}" + load.split("\n", 2)[2], ranks=2)
    print(f"resumed from step {last}:", resumed, "against", expected)
    assert all(abs(a / b - 1) < 1e-7 for a, b in zip(resumed, expected))


def timeout():
    start = crystal(3) + "fix heat all gpp/isothermal 300\nmin_style lbfgs/gpp\nvariable n equal step\n"
    end = 'timer timeout off\nwrite_restart stopped.restart\nprint "RESULT $(step) $(pe)"\n'
    for job in ("minimize 0 1e-12 1000 1000\n", "fix pull all deform 1 x scale 1.01\nrun_style gpp\nrun 50\n"):
        assert result(start + "fix stop all halt 1 v_n >= 3 error continue\n" + job + end, ranks=2)[0] == 3
    # Neither of these could reach its tolerance.
    for job in ("min_style fire/gpp\nminimize 0 0 100000000 100000000\n", "run_style gpp ftol 1e-300\nrun 100000000\n"):
        status, text = lammps(start + "timer timeout 1 every 1\n" + job + end, ranks=2)
        assert status == 0 and "Wall time limit reached" in text and "RESULT" in text, text[-1500:]


def one_rank_fails():
    Path("bad.data").write_text(
        "\n2 atoms\n1 atom types\n0 20 xlo xhi\n0 20 ylo yhi\n0 20 zlo zhi\n\nAtoms\n\n1 1 0 0 1 1 1\n2 1 -1 0 19 19 19\n"
    )
    refused(lammps("atom_style gpp\nread_data bad.data\n", ranks=2), "both must be zero or positive")
    far = "region far sphere 3 3 3 0.1\ngroup far region far\n"
    refused(lammps(crystal(4) + far + "gpp/set far sigma 9\nrun 0\n", ranks=4), "No solid has packets so wide")
    push = "variable f equal exp(1000)\nfix push far addforce v_f 0 0\nrun_style gpp\nrun 1\n"
    refused(lammps(crystal(4) + far + push, ranks=4), "not finite")


def out_of_memory():
    """The caps rise until the job fits, so that each of its large allocations has failed."""
    script = crystal(30) + "fix heat all gpp/isothermal 300\nmin_style lbfgs/gpp\nminimize 0 1e-3 2 2\n"
    failures = 0
    for megabytes in range(100, 1000, 20):
        limit = (megabytes << 20,) * 2
        outcome = lammps(script, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, limit))
        if outcome[0] == 0:
            break
        # After LAMMPS's error, Open MPI may lack the memory for its own notice of the abort, and then exits with 2.
        if outcome[0] == 2 and re.search(r"^ERROR.*\nout of dynamic memory in opal_show_help", outcome[1], re.M):
            outcome = (1, outcome[1])
        refused(outcome, "allocate", "bad_alloc")
        failures += "use more ranks or fewer atoms" in outcome[1]
    assert outcome[0] == 0 and failures > 0


def damaged_files():
    def read(content, script="read_restart damaged\nfix qc all gpp/qc\nrun 0\n"):
        Path("damaged").write_bytes(content)
        return lammps(script)

    chance = random.Random(1)
    mesh, data = (FILES / "mesh2.restart").read_bytes(), (FILES / "format1.data").read_bytes()
    for _ in range(4):
        refused(read(mesh[: chance.randrange(100, len(mesh))]), "Incomplete or corrupted")
    record = mesh.index(b"GPP/MESH") + len("GPP/MESH") + 5
    refused(read(mesh[:record] + struct.pack("d", 99) + mesh[record + 8 :]), "use a newer GPP")
    refused(read(mesh[: record + 99] + b"?" + mesh[record + 100 :]), "mesh is damaged")
    refused(read(mesh.replace(b"format\0\2\0\0\0001", b"format\0\2\0\0\0009")), "use a newer GPP")
    read_data = "atom_style gpp\npair_style lj/cut/gpp 5\nread_data damaged\n"
    refused(read(data[: data.index(b"Atoms") + 40], read_data), "Unexpected end", "do not fit")
    refused(read(data.decode().encode("utf-16"), read_data), "UTF-16")
    refused(read(data.replace(b"\n", b"\r"), read_data), "CR alone")


def python_module():
    sys.path.insert(0, str(BUILD / "lammps/python"))
    from lammps import lammps as Instance

    def finish(instance, T):
        instance.commands_string(f"fix heat all gpp/isothermal {T}\nmin_style lbfgs/gpp\nminimize 0 1e-8 99 99")
        return instance.get_thermo("pe")

    job = 'fix heat all gpp/isothermal 300\nminimize 0 1e-8 999 999\nprint "RESULT $(pe)"\n'
    status, text = lammps(crystal(2) + job)
    assert status == 0 and "GPP package: arXiv" in text and re.search(r"GPP: version \d+\.\d+\.\d+", text), text
    expected = result(crystal(2) + job)[0]
    first, second = (Instance(cmdargs=["-log", "none", "-screen", "none"]) for _ in range(2))
    for instance in (first, second):
        instance.commands_string(f"plugin load {BUILD}/gppplugin.so\n" + crystal(2))
    energies = [finish(first, 300), finish(second, 600)]
    first.close()
    energies.append(finish(second, 300))
    second.commands_string("clear\n" + crystal(2))
    energies.append(finish(second, 300))
    second.close()
    assert energies[1] < energies[0] and all(abs(energies[n] / expected - 1) < 1e-10 for n in (0, 2, 3))


def python_local():
    """An MD script under the suffix, with LAMMPS's symbols hidden from the plugin."""
    ctypes.RTLD_GLOBAL = ctypes.RTLD_LOCAL  # whichever the module asks for
    sys.path.insert(0, str(BUILD / "lammps/python"))
    from lammps import lammps as Instance

    script = crystal(3).replace("atom_style gpp\n", "").replace("/gpp", "")
    script += "velocity all create 500 1\nfix md all npt temp 500 500 0.1 iso 0 0 1\nrun 100\n"
    expected = result("suffix gpp\n" + script + 'print "RESULT $(lx)"\n')[0]
    Instance(cmdargs=["-log", "none", "-screen", "none"]).close()
    assert not hasattr(ctypes.CDLL(None), "lammps_version")
    os.environ["LAMMPS_PLUGIN_PATH"] = str(BUILD)
    instance = Instance(cmdargs=["-log", "none", "-screen", "none", "-sf", "gpp"])
    instance.commands_string(script)
    assert abs(instance.get_thermo("lx") / expected - 1) < 1e-10


def python_threads():
    """Two instances build their tables at the same time."""
    sys.path.insert(0, str(BUILD / "lammps/python"))
    from lammps import lammps as Instance

    def work(instance):
        energies = []
        for T in range(100, 900, 100):
            instance.commands_string(PAIR + f"fix heat all gpp/isothermal {T}\nmin_style lbfgs/gpp\nminimize 0 1e-8 99 99")
            energies.append(instance.get_thermo("pe"))
        return energies

    multiple, provided = 3, ctypes.c_int()  # MPI_THREAD_MULTIPLE
    ctypes.CDLL("liblammps.so", ctypes.RTLD_GLOBAL).MPI_Init_thread(None, None, multiple, ctypes.byref(provided))
    assert provided.value == multiple
    instances = [Instance(cmdargs=["-log", "none", "-screen", "none", "-nocite"]) for _ in range(3)]
    for instance in instances:
        instance.commands_string(f"plugin load {BUILD}/gppplugin.so\n" + crystal(2))
    expected = work(instances.pop())
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, instances)) == [expected] * 2


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    globals()[NAME]()
