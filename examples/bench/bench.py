"""Usage: bench.py BUILD_FOLDER [SECTION ...]

Times GPP against stock LAMMPS, and prints one table. Each ratio is the median over rounds in which
its two sides ran back to back, so that a machine whose speed drifts still gives fair ratios.
"""

import ctypes
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

Result = dict[str, float]
BUILD = Path(sys.argv[1]).resolve()
ROUNDS = 5


def show(case: str, ours: str, other: str, ratio: str, target: str = "") -> None:
    print(f"{case:<52}{ours:>12}{other:>12}{ratio:>10}  {target}", flush=True)


def show_times(case: str, ours: list[float], other: list[float], target: str = "") -> float:
    ratio = statistics.median(a / b for a, b in zip(ours, other))
    medians = [f"{statistics.median(times):.3g} s" for times in (ours, other)]
    show(case, medians[0], medians[1], f"{ratio:.3g}", target)
    return ratio


def arguments(variables: dict[str, object]) -> list[str]:
    pairs = [["-var", name, str(value)] for name, value in variables.items()]
    return ["-log", "none"] + [word for pair in pairs for word in pair]


def run(script: str, ranks: int = 1, replicas: int = 1, **variables: object) -> Result:
    """Runs a script in a new process, and returns the named figures on its RESULT line."""
    launcher = ["mpiexec", "-n", str(ranks * replicas)] if ranks * replicas > 1 else []
    partitions = ["-partition", f"{replicas}x{ranks}", "-pscreen", "none"] if replicas > 1 else []
    command = [*launcher, str(BUILD / "lmp"), *partitions, "-in", script, *arguments(variables)]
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


def time_evaluations(script: str, samples: list[dict[str, object]], rounds: int) -> list[list[float]]:
    """Takes turns among instances in this process, one evaluation of each at a time."""
    library = ctypes.CDLL(str(BUILD / "host-library.so"), ctypes.RTLD_GLOBAL)
    library.lammps_open_no_mpi.restype = ctypes.c_void_p
    instances = []
    for variables in samples:
        words = [word.encode() for word in ["lmp", "-screen", "none", *arguments(variables)]]
        vector = (ctypes.c_char_p * len(words))(*words)
        instances.append(ctypes.c_void_p(library.lammps_open_no_mpi(len(words), vector, None)))
        library.lammps_file(instances[-1], script.encode())
        if library.lammps_has_error(instances[-1]):
            sys.exit(f"{script} failed with {variables}")
    times: list[list[float]] = [[] for _ in samples]
    for _ in range(rounds):
        for instance, own in zip(instances, times):
            start = time.perf_counter()
            library.lammps_command(instance, b"run 2 pre no post no")
            own.append((time.perf_counter() - start) / 2)
    for instance in instances:
        library.lammps_close(instance)
    return times


def in_child(work: Callable[[], None]) -> None:
    """Work that starts MPI must not do so in this process, which has yet to launch mpiexec."""
    if os.fork() == 0:
        work()
        os._exit(0)
    if os.wait()[1]:
        sys.exit(1)


def evaluation() -> None:
    in_child(compare_kernels)


def compare_kernels() -> None:
    flags = Path("/proc/cpuinfo").read_text().split()
    kernels = [name for name, flag in [("avx512", "avx512vl"), ("avx2", "avx2")] if flag in flags]
    targets = {("void", "avx512"): "<= 0.8", ("void", "avx2"): "<= 1.2",
               ("void", f"{(kernels or ['portable'])[0]}, correlated"): "<= 1.5"}
    for sample in ["void", "NiAl", "iron", "spread"]:
        names = kernels + (["portable"] if sample == "void" or not kernels else [])
        cases: list[dict[str, object]] = [{"sample": sample, "kernel": name} for name in names]
        cases += [{"sample": sample, "kernel": name, "correlate": "yes"} for name in names]
        names += [f"{name}, correlated" for name in names]
        stock, *ours = time_evaluations("in.evaluate", [{"sample": sample, "method": "stock"}, *cases], 40)
        for name, times in zip(names, ours):
            show_times(f"evaluation, {sample}, {name} : stock", times, stock, targets.get((sample, name), ""))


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


def show_summary(case: str, ratios: list[float], mean_target: str, worst_target: str = "") -> None:
    show(f"{case}, geometric mean", "", "", f"{statistics.geometric_mean(ratios):.3g}", mean_target)
    show(f"{case}, worst", "", "", f"{max(ratios):.3g}", worst_target)


def compare_panel_kernels() -> None:
    ratios = []
    for name in PANEL:
        stock, ours = time_evaluations("in.evaluate", [{**panel_sample(name), "method": method} for method in ("stock", "gpp")], 15)
        ratios.append(show_times(f"evaluation, {name} : stock", ours, stock))
    show_summary("panel, evaluation", ratios, "<= 0.45")


def panel() -> None:
    in_child(compare_panel_kernels)
    ratios: dict[str, list[float]] = {"no": [], "yes": []}
    outside = []
    for name in PANEL:
        sample = panel_sample(name)
        rounds = [
            {"stock": run("in.relax", 1, 1, method="stock", iterations=300, **sample),
             **{correlate: run("in.relax", 1, 1, correlate=correlate, **sample) for correlate in ratios}}
            for _ in range(3)
        ]
        for correlate, own in ratios.items():
            ours, stock = ([results[side]["seconds"] for results in rounds] for side in (correlate, "stock"))
            own.append(show_times(f"minimize, {name}, correlate {correlate} : stock", ours, stock))
            show_evaluations((rounds[0][correlate], rounds[0]["stock"]))
        outside.append(statistics.median(1 - results["no"]["kernel"] / results["no"]["seconds"] for results in rounds))
    show_summary("panel, correlate no", ratios["no"], "<= 0.10", "<= 0.25")
    show_summary("panel, correlate yes", ratios["yes"], "<= 0.20")
    show_summary("share outside the pair style", outside, "<= 0.25")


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
    show("  correlated", f"{own:.0f}", f"{each[1]:.0f}", f"+{own - each[1]:.0f}")


def heat() -> None:
    """The explicit scheme is timed over 0.05 ps, and scaled to the 5 ps that the wire needs to settle."""
    def explicit() -> Result:
        return {"seconds": 100 * run("in.wire", scheme="explicit", time=0.05)["seconds"]}

    for name, span in [("1 us", 1e6), ("5 ps", 5)]:
        compare(
            f"nanowire, explicit : implicit step of {name}", explicit,
            lambda: run("in.wire", scheme="implicit", time=span), ">= 100" if span > 5 else "", 3,
        )


def compare_meshes() -> None:
    cases: list[dict[str, object]] = [{"width": 35, "core": 0}, {"width": 215}, {"width": 464}]
    cases.append({"width": 215, "correlate": "yes"})
    plain, mesh, larger, correlated = time_evaluations("in.block", [{**case, "steps": 0} for case in cases], 10)
    show_times("evaluation, block : as many plain atoms", mesh, plain, "<= 2")
    show_times("evaluation, 10 times the sites : block", larger, mesh, "< 1.5")
    show_times("evaluation, block, correlated : block", correlated, mesh)


def quasicontinuum() -> None:
    in_child(compare_meshes)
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
    shear = str(BUILD / "lammps/examples/shear/in.shear")
    compare("LAMMPS's shear, suffix : MD", lambda: run("in.whole", other=shear, suffix="gpp"),
            lambda: run("in.whole", other=shear, suffix="off"), "<= 0.2", 3)


def surrogate() -> None:
    """MD is timed over a fiftieth of the script's steps, and scaled to all of them."""
    def md() -> Result:
        return {"seconds": 50 * run("in.snap", suffix="off", block=20)["seconds"]}

    compare("SNAP lattice constant, MD : fit and relaxation", md,
            lambda: run("in.snap", suffix="gpp", block=1000), ">= 100", 3)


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
        LAMMPS_PLUGIN_PATH=str(BUILD), LAMMPS_POTENTIALS=f"../../potentials:{BUILD}/lammps/potentials",
        OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
        OMPI_MCA_rmaps_base_oversubscribe="1",
    )
    sections = {f.__name__: f for f in [panel, evaluation, relaxation, scaling, memory, tables, surrogate, barrier, heat, quasicontinuum, slip]}
    unknown = set(sys.argv[2:]) - set(sections)
    if unknown:
        sys.exit(f"There is no section {', '.join(unknown)}; choose from {', '.join(sections)}")
    show("case, first : second", "first", "second", "ratio", "target")
    for name in sys.argv[2:] or sections:
        sections[name]()


main()
