"""Usage: bench.py BUILD_FOLDER [SECTION ...]

Times GPP against stock LAMMPS and against the build in BUILD_FOLDER/baseline, and prints one table. Each ratio is the median over rounds in which
its two sides ran back to back, so that a machine whose speed drifts still gives fair ratios.
"""

import ctypes
import functools
import itertools
import multiprocessing
import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path

Result = dict[str, float]
BUILD = Path(sys.argv[1]).resolve()
BASELINE = BUILD / "baseline/build"
ROUNDS = 5
SINGLE: dict[str, object] = {"options": "precision single"}


def show(case: str, ours: str, other: str, ratio: str, target: str = "") -> None:
    print(f"{case:<58}{ours:>12}{other:>12}{ratio:>10}  {target}", flush=True)


def show_times(case: str, ours: list[float], other: list[float], target: str = "") -> float:
    ratio = statistics.median(a / b for a, b in zip(ours, other))
    medians = [f"{statistics.median(times):.3g} s" for times in (ours, other)]
    show(case, medians[0], medians[1], f"{ratio:.3g}", target)
    return ratio


def build_of(variables: dict[str, object]) -> Path:
    return BASELINE if variables.get("baseline") else BUILD


def arguments(variables: dict[str, object]) -> list[str]:
    pairs = [["-var", name, str(value)] for name, value in variables.items()]
    return ["-log", "none"] + [word for pair in pairs for word in pair]


def run(script: str, ranks: int = 1, replicas: int = 1, **variables: object) -> Result:
    """Runs a script in a new process, and returns the named figures on its RESULT line."""
    launcher = ["mpiexec", "-n", str(ranks * replicas)] if ranks * replicas > 1 else []
    partitions = ["-partition", f"{replicas}x{ranks}", "-pscreen", "none"] if replicas > 1 else []
    command = [*launcher, str(build_of(variables) / "lmp"), *partitions, "-in", script, *arguments(variables)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        lines = process.stdout.read().splitlines()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("\n".join([" ".join(command), *lines[-5:]]))
    result = {"bytes": 1024.0 * usage.ru_maxrss}
    for words in map(str.split, lines):
        if words[:1] == ["RESULT"]:
            result.update(zip(words[1::2], map(float, words[2::2])))
        if words[:3] == ["Iterations,", "force", "evaluations"]:
            result["evaluations"] = float(words[-1])
        if words[:2] == ["Pair", "|"]:
            result["kernel"] = float(words[4])
    return result


def compare(
    case: str, ours: Callable[[], Result], other: Callable[[], Result], target: str = "",
    rounds: int = ROUNDS,
) -> tuple[Result, Result]:
    results = [(ours(), other()) for _ in range(rounds)]
    show_times(case, [a["seconds"] for a, _ in results], [b["seconds"] for _, b in results], target)
    return results[0]


def show_evaluations(results: tuple[Result, Result], target: str = "") -> None:
    ours, other = (result["evaluations"] for result in results)
    show("  evaluations", f"{ours:.0f}", f"{other:.0f}", f"{ours / other:.2f}", target)


def serve(script: str, variables: dict[str, object], pipe: Connection) -> None:
    """Runs the script, and then times an evaluation whenever it is asked to."""
    os.environ["LAMMPS_PLUGIN_PATH"] = str(build_of(variables))
    library = ctypes.CDLL(str(BUILD / "host-library.so"), ctypes.RTLD_GLOBAL)
    library.lammps_open_no_mpi.restype = ctypes.c_void_p
    words = [word.encode() for word in ["lmp", "-screen", "none", *arguments(variables)]]
    instance = ctypes.c_void_p(library.lammps_open_no_mpi(len(words), (ctypes.c_char_p * len(words))(*words), None))
    library.lammps_file(instance, script.encode())
    pipe.send(not library.lammps_has_error(instance))
    while pipe.recv():
        start = time.perf_counter()
        library.lammps_command(instance, b"run 2 pre no post no")
        pipe.send((time.perf_counter() - start) / 2)
    library.lammps_close(instance)
    library.lammps_mpi_finalize()


def time_evaluations(script: str, samples: list[dict[str, object]], rounds: int) -> list[list[float]]:
    """Takes turns among a process for each sample, one evaluation of each at a time."""
    pipes, servers = [], []
    for variables in samples:
        ours, theirs = multiprocessing.Pipe()
        pipes.append(ours)
        servers.append(multiprocessing.Process(target=serve, args=(script, variables, theirs), daemon=True))
        servers[-1].start()
        theirs.close()
        if not ours.recv():
            sys.exit(f"{script} failed with {variables}")
    times: list[list[float]] = [[] for _ in samples]
    for _ in range(rounds):
        for pipe, own in zip(pipes, times):
            pipe.send(True)
            own.append(pipe.recv())
    for pipe, server in zip(pipes, servers):
        pipe.send(False)
        server.join()
    return times


def evaluation() -> None:
    flags = Path("/proc/cpuinfo").read_text().split()
    kernels = [name for name, flag in [("avx512", "avx512vl"), ("avx2", "avx2")] if flag in flags] + ["portable"]
    for sample in ["void", "NiAl", "iron", "spread"]:
        for kernel, correlate in itertools.product(kernels if sample == "void" else kernels[:1], ["no", "yes"]):
            case: dict[str, object] = {"sample": sample, "kernel": kernel, "correlate": correlate}
            stock, before, double, single, by_atom, single_by_atom = time_evaluations("in.evaluate", [
                {**case, "method": "stock"}, {**case, "baseline": 1}, case, {**case, **SINGLE},
                {**case, "by_atom": "yes"}, {**case, **SINGLE, "by_atom": "yes"}], 20)
            print(f"evaluation, {sample}, {kernel}, correlate {correlate}")
            show_times("  double : stock", double, stock)
            show_times("  single : stock", single, stock)
            show_times("  double : baseline", double, before)
            show_times("  single : baseline", single, before, "<= 0.58")
            show_times("  double, with values by atom : without", by_atom, double, "<= 1.6")
            show_times("  single, with values by atom : without", single_by_atom, single, "<= 1.6")


def relaxation() -> None:
    for sample in ["void", "slab", "dipole", "cell"]:
        main = sample == "void"
        rounds = [
            (run("in.relax", sample=sample, method="stock", iterations=300),
             run("in.relax", sample=sample), run("in.relax", sample=sample, correlate="yes"))
            for _ in range(ROUNDS if main else 1)
        ]
        for side, name in [(1, sample), (2, f"{sample}, correlated")]:
            ours, stock = ([results[n]["seconds"] for results in rounds] for n in (side, 0))
            show_times(f"minimize, {name} : stock cg at 0 K", ours, stock, "<= 0.5" if main else "")
            first = (rounds[0][side], rounds[0][0])
            show_evaluations(first, "<= 30" if main else "")
            show("  final force norm", f"{first[0]['residual']:.0e}", f"{first[1]['residual']:.0e}", "")


def quantum() -> None:
    for sample, correlate, temperature in [("void", "yes", 300), ("void", "no", 300), ("NiAl", "yes", 50), ("iron", "yes", 100), ("cell", "yes", 600)]:
        ours, other = (
            functools.partial(run, "in.relax", sample=sample, cells=12, correlate=correlate, kelvin=temperature, options=f"quantum {setting}")
            for setting in ("yes", "no")
        )
        show_evaluations(compare(f"minimize, {sample}, {temperature} K, correlate {correlate}, quantum : classical", ours, other, "<= 1.1", 31))


def properties() -> None:
    for nickel, setting in [(0, "no"), (0.5, "no"), (0.5, "yes")]:
        results = [run("in.properties", nickel=nickel, quantum=setting) for _ in range(ROUNDS)]
        ours, other = ([result[key] for result in results] for key in ("seconds", "relaxation"))
        show_times(f"nickel {nickel}, quantum {setting}, gpp/properties : minimize", ours, other, "first < 1 s")


PANEL = {  # lattice, a, T, style, file, elements
    "Cu, Mishin, 600 K": ("fcc", 3.651, 600, "eam/alloy", "Cu_mishin1.eam.alloy", "Cu"),
    "Cu, Dai, 300 K": ("fcc", 3.631, 300, "eam/alloy", "Cu_dai2006.eam.alloy", "Cu"),
    "Al, 620 K": ("fcc", 4.10, 620, "eam/fs", "Al_mm.eam.fs", "Al"),
    "Au, 300 K": ("fcc", 4.096, 300, "eam", "Au_u3.eam", "Au"),
    "Fe, 900 K": ("bcc", 2.875, 900, "eam/fs", "Fe_mm.eam.fs", "Fe"),
    "W, 2400 K": ("bcc", 3.205, 2400, "eam/alloy", "W_zhou.eam.alloy", "W"),
    "Mg, 600 K": ("hcp", 3.225, 600, "eam/fs", "Mg_mm.eam.fs", "Mg"),
    "Cu-Ni, 700 K": ("fcc", 3.624, 700, "eam/alloy", "CuNi.eam.alloy", "Cu Ni"),
    "Cu-Ni-Pd, 500 K": ("fcc", 3.72, 500, "eam", "three", "Cu Ni Pd"),
}


def panel_sample(name: str) -> dict[str, object]:
    sample: dict[str, object] = dict(zip(["lattice", "a", "kelvin", "style", "file", "elements"], PANEL[name]))
    return {**sample, "types": len(PANEL[name][-1].split()), "builder": "panel.lmp"}


def show_summary(case: str, ratios: list[float], target: str = "") -> None:
    show(f"{case}, geometric mean", "", "", f"{statistics.geometric_mean(ratios):.3g}", target)
    show(f"{case}, worst", "", "", f"{max(ratios):.3g}")


def panel_evaluation() -> None:
    for correlate in ["no", "yes"]:
        of_stock, of_baseline = [], []
        for name in PANEL:
            case: dict[str, object] = {**panel_sample(name), "correlate": correlate}
            stock, before, single = time_evaluations(
                "in.evaluate", [{**case, "method": "stock"}, {**case, "baseline": 1}, {**case, **SINGLE}], 15)
            of_stock.append(show_times(f"single, {name}, correlate {correlate} : stock", single, stock))
            of_baseline.append(show_times("  : baseline", single, before))
        show_summary(f"single, correlate {correlate} : stock", of_stock)
        show_summary(f"single, correlate {correlate} : baseline", of_baseline, "<= 0.58")


def panel() -> None:
    sides = list(itertools.product(["no", "yes"], [0, 1]))  # correlate, and whether it is the baseline
    ratios: dict[tuple[str, int], list[float]] = {side: [] for side in sides}
    outside = []
    for name in PANEL:
        sample = panel_sample(name)
        rounds = [
            (run("in.relax", 1, 1, method="stock", iterations=300, **sample),
             {side: run("in.relax", 1, 1, correlate=side[0], baseline=side[1], **sample) for side in sides})
            for _ in range(3)
        ]
        for side in sides:
            case = "  the baseline" if side[1] else f"minimize, {name}, correlate {side[0]} : stock"
            ratios[side].append(show_times(
                case, [ours[side]["seconds"] for _, ours in rounds], [stock["seconds"] for stock, _ in rounds]))
            show_evaluations((rounds[0][1][side], rounds[0][0]))
        plain = [ours[sides[0]] for _, ours in rounds]
        outside.append(statistics.median(1 - result["kernel"] / result["seconds"] for result in plain))
    for correlate, target in [("no", "<= 0.12"), ("yes", "<= 0.32")]:
        show_summary(f"panel, correlate {correlate}", ratios[correlate, 0], target)
        show_summary("  the baseline", ratios[correlate, 1])
    show_summary("share outside the pair style", outside)


def scaling() -> None:
    results = compare(
        "minimize, 10 times the atoms : void",
        lambda: run("in.relax", cells=43), lambda: run("in.relax"), "<= 15", 3,
    )
    show_evaluations(results, "ratio <= 1.5")
    compare(
        "minimize, void, 1 rank : 2 ranks",
        lambda: run("in.relax"), lambda: run("in.relax", ranks=2), ">= 1.7", 9,
    )


def memory() -> None:
    ours, stock = run("in.relax", cells=63), run("in.relax", cells=63, method="stock", iterations=2)
    each = [result["bytes"] / result["atoms"] for result in (ours, stock)]
    show("bytes an atom at a million atoms : stock", f"{each[0]:.0f}", f"{each[1]:.0f}",
         f"+{each[0] - each[1]:.0f}", "<= +2000")
    correlated = run("in.relax", cells=63, correlate="yes")
    own = correlated["bytes"] / correlated["atoms"]
    show("  correlated", f"{own:.0f}", f"{each[1]:.0f}", f"+{own - each[1]:.0f}", "<= +2500")


def heat() -> None:
    """The explicit scheme is timed over 0.05 ps, and scaled to the 5 ps that the wire needs to settle."""
    def explicit() -> Result:
        return {"seconds": 100 * run("in.wire", scheme="explicit", time=0.05)["seconds"]}

    for name, span in [("1 us", 1e6), ("5 ps", 5)]:
        compare(
            f"nanowire, explicit : implicit step of {name}", explicit,
            lambda: run("in.wire", scheme="implicit", time=span), ">= 100" if span > 5 else "", 3,
        )


def mesh_evaluation() -> None:
    cases: list[dict[str, object]] = [{"width": 35, "core": 0}, {"width": 215}, {"width": 464}]
    plain, mesh, larger = time_evaluations("in.block", [{**case, "steps": 0} for case in cases], 10)
    show_times("evaluation, block : as many plain atoms", mesh, plain, "<= 2")
    show_times("evaluation, 10 times the sites : block", larger, mesh, "< 1.5")
    for correlate, target in [("no", ""), ("yes", "<= 0.6")]:
        case: dict[str, object] = {"correlate": correlate, "steps": 0}
        before, double, single = time_evaluations("in.block", [{**case, "baseline": 1}, case, {**case, **SINGLE}], 6)
        show_times(f"block, correlate {correlate}, double : baseline", double, before)
        show_times(f"block, correlate {correlate}, single : baseline", single, before, target)


def quasicontinuum() -> None:
    rounds = [(run("in.block"), run("in.block", ranks=2), run("in.block", width=464)) for _ in range(3)]
    one, two, larger = ([results[n]["seconds"] for results in rounds] for n in range(3))
    show_times("load steps, block, 1 rank : 2 ranks", one, two, ">= 1.5")
    show_times("load steps, 10 times the sites : block", larger, one, "< 1.5")
    block = rounds[0][0]
    show("block, repatoms : sites", f"{block['atoms']:.0f}", f"{block['sites']:.0f}", "")
    show("  meshing", f"{block['meshing']:.2f} s", "", "", "< 30 s")
    show("  memory", f"{block['bytes'] / 1e9:.2f} GB", "", "", "< 4 GB")
    show("  most evaluations in a load step", f"{block['evaluations']:.0f}", "", "", "<= 60")


def slip() -> None:
    """Each run takes its own path through the instabilities, so three temperatures are summed."""
    runs = [[run("in.slip", T=T, zones=zones) for zones in ("no", "yes")] for T in (300, 450, 600)]
    plain, zoned = ({key: sum(pair[n][key] for pair in runs) for key in runs[0][n]} for n in range(2))
    show_times("load steps with slip, no zones : zones", [plain["seconds"]], [zoned["seconds"]])
    show_evaluations((plain, zoned))


# The MD scripts, each with the column of thermo that shows its stress or else its energy.
SCRIPTS = {
    "ramp": ("../md/ramp.lmp", None), "tension": ("../md/tension.lmp", None),
    "shear": (f"{BUILD}/lammps/examples/shear/in.shear", "E_pair"),
    "boundary": ("scripts/boundary.lmp", "f_av"),
    **{name: (f"scripts/{name}.lmp", None) for name in ["print_each_step", "net_force", "zbl_tip"]},
    **{name: (f"scripts/{name}.lmp", "f_mean") for name in ["nanocrystal", "wire", "alloy", "polycrystal", "crack"]},
}
# MD's time goes as the steps, so these two run a tenth of theirs.
SHORTENED = {"ramp": 10000, "tension": 3000}


def time_script(name: str, side: str) -> float:
    """Runs a script as MD, the baseline or this build, in a folder that keeps its log and its curve."""
    folder = BUILD / "scripts"
    folder.mkdir(exist_ok=True)
    script, column = SCRIPTS[name]
    variables: dict[str, object] = {
        "other": Path(script).resolve(), "suffix": "opt" if side == "md" else "gpp", "baseline": int(side == "before")}
    shortened = side == "md" and name in SHORTENED
    if shortened:
        variables["steps"] = SHORTENED[name]
    command = [str(build_of(variables) / "lmp"), "-in", str(Path("in.whole").resolve()), *arguments(variables)]
    log = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout
    (folder / f"{name}_{side}.log").write_text(log)
    if column:
        heads, *rows = map(str.split, log.rsplit("  Step ", 1)[1].split("Loop time")[0].splitlines())
        points = [f"{row[0]} {row[1 + heads.index(column)]}\n" for row in rows if row and row[0].isdigit()]
        (folder / f"{name}_{side}.dat").write_text("".join(points))
    return float(log.rsplit("RESULT seconds", 1)[1].split()[0]) * (10 if shortened else 1)


def scripts() -> None:
    ratios, before = [], []
    for name in SCRIPTS:
        first, md, second, old, third = (time_script(name, side) for side in ["after", "md", "after", "before", "after"])
        target = {"ramp": "<= 0.003", "tension": "<= 0.04"}.get(name, "<= 0.5")
        ratios.append(show_times(f"{name}, suffix : MD", [first, second, third], 3 * [md], target))
        before.append(show_times("  the baseline", [old], [md]))
        counts = re.findall(r"(\d+) evaluations, of which", (BUILD / f"scripts/{name}_after.log").read_text())
        show("  evaluations in its runs", str(sum(map(int, counts))), "", "")
    show_summary("MD scripts", ratios, "<= 0.08")
    show_summary("  the baseline", before)
    subprocess.run(["gnuplot", str(Path("scripts/curves.gnuplot").resolve())], cwd=BUILD / "scripts", check=True)


def surrogate() -> None:
    """MD is timed over a fiftieth of the script's steps, and scaled to all of them."""
    def md() -> Result:
        return {"seconds": 50 * run("in.snap", suffix="off", block=20)["seconds"]}

    compare("SNAP lattice constant, MD : fit and relaxation", md,
            lambda: run("in.snap", suffix="gpp", block=1000), ">= 100", 3)


def occupancies() -> None:
    for form, correlate, precision in itertools.product(["alloy", "fs"], ["no", "yes"], ["single", "double"]):
        case: dict[str, object] = {"builder": "in.alloy", "form": form, "correlate": correlate, "options": f"precision {precision}"}
        shares, atoms = time_evaluations("in.evaluate", [{**case, "sites": "shares"}, case], 10)
        show_times(f"eam/{form}, correlate {correlate}, {precision}: shares : atoms", shares, atoms, "<= 2")


def substitution() -> None:
    run("in.substitute", stage="build", folder=BUILD)
    stock = run("in.substitute", stage="stock", folder=BUILD)["seconds"]
    for sites, correlate in itertools.product(["all", "boundary"], ["no", "yes"]):
        own = run("in.substitute", folder=BUILD, T=500, correlate=correlate, sites=sites)
        show_times(f"a site of {sites}, correlate {correlate}: stock : balls", [stock], [own["seconds"]],
                   f">= 30, <= 0.01 s; {own['marked']:.0%} marked")


def diffusion() -> None:
    small, _ = compare("a vacancy spreads over 16,384 sites : plain relaxation", lambda: run("in.diffuse"),
                       lambda: run("in.diffuse", stage="plain"), "<= 100", 3)
    show("  substeps, relaxations, what is left uneven", f"{small['substeps']:.0f}", f"{small['relaxations']:.0f}",
         f"{small['uneven']:.1e}", "substeps <= 100")
    large, small = compare("171,500 sites : 16,384", lambda: run("in.diffuse", cells=35), lambda: run("in.diffuse"),
                           "<= 13", 1)
    show("  memory", f"{large['bytes'] / 1e6:.0f} MB", f"{small['bytes'] / 1e6:.0f} MB",
         f"{large['bytes'] / small['bytes']:.3g}", "<= 13")


def barrier() -> None:
    for minimizer, correlate in [("fire", "no"), ("fire", "yes"), ("quickmin", "yes")]:
        show_evaluations(compare(
            f"neb at 600 K, correlate {correlate} : stock {minimizer} at 0 K",
            lambda: run("in.neb", replicas=4, suffix="gpp", correlate=correlate),
            lambda: run("in.neb", replicas=4, suffix="opt", minimizer=minimizer), "<= 1", 3,
        ))


def tables() -> None:
    write_five_elements(BUILD / "five.eam.fs")
    for name, script, target in [("1 element", 1, "< 0.1 s"), ("5 elements", 5, "< 1 s")]:
        results = [run("in.tables", types=script, folder=BUILD) for _ in range(ROUNDS)]
        first, again = ([result[key] for result in results] for key in ("first", "again"))
        show_times(f"tables, {name}: first run : next run", first, again, target)


def write_five_elements(path: Path) -> None:
    """Five copies of copper in the eam/fs format, which makes 40 functions to tabulate."""
    lines = (BUILD / "lammps/potentials/Cu_mishin1.eam.alloy").read_text().splitlines()
    values = " ".join(lines[6:]).split()
    densities, distances = int(lines[4].split()[0]), int(lines[4].split()[2])
    embedding, density = values[:densities], values[densities : densities + distances]
    pair = values[densities + distances : densities + 2 * distances]
    element = [lines[5], *embedding, *5 * density]
    path.write_text("\n".join([*lines[:3], "5 A B C D E", lines[4], *5 * element, *15 * pair, ""]))


def main() -> None:
    os.chdir(Path(__file__).parent)
    os.environ.update(
        LAMMPS_POTENTIALS=f"{Path.cwd().parents[1]}/potentials:{BUILD}/lammps/potentials",
        OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
        OMPI_MCA_rmaps_base_oversubscribe="1",
    )
    sections = {f.__name__: f for f in [scripts, panel, panel_evaluation, evaluation, relaxation, quantum, properties, scaling, memory, tables, surrogate, occupancies, substitution, diffusion, barrier, heat, mesh_evaluation, quasicontinuum, slip]}
    unknown = set(sys.argv[2:]) - set(sections)
    if unknown:
        sys.exit(f"There is no section {', '.join(unknown)}; choose from {', '.join(sections)}")
    show("case, first : second", "first", "second", "ratio", "target")
    for name in sys.argv[2:] or sections:
        sections[name]()


main()
