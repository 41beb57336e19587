"""Usage: manual.py NAME BUILD_FOLDER

Checks that the manual's scripts are those that run, and that they give what it says.
"""

import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NAME, BUILD = sys.argv[1], Path(sys.argv[2]).resolve()


def blocks(page, kind):
    found = re.findall(rf"^```{kind}\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)
    assert found, f"{page} has no block of {kind}"
    return found


def lammps(folder, *arguments):
    command = [BUILD / "lmp", "-log", "none", *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def table(text):
    return [line.split() for line in text.splitlines() if not line.startswith("#")]


def matches(shown, word):
    """Within two units of the last digit that is shown, or a factor of 2 for a power of ten."""
    if "e" in shown:
        return float(word) > 0 and abs(math.log2(float(word) / float(shown))) < 1
    return abs(float(word) - float(shown)) <= 2.01 * 10.0 ** -len(shown.partition(".")[2])


def follow_guide():
    """Runs a how-to guide without its MD, and returns the rows of its tables."""
    page, results = f"doc/how-to/{NAME.replace('_', '-')}.md", BUILD / "examples" / NAME
    for old in results.glob("*.txt"):
        old.unlink()
    subprocess.run([ROOT / "examples/run.sh", NAME, BUILD], check=True, env={**os.environ, "MD": "no"})
    scripts = {path.read_text() for path in (ROOT / "examples" / NAME).iterdir()}
    assert set(blocks(page, "(?:lammps|python)")) <= scripts
    rows = [row for path in sorted(results.glob("*.txt")) for row in table(path.read_text())]
    for shown in table("".join(blocks(page, "output"))):
        assert any(len(row) == len(shown) and all(map(matches, shown, row)) for row in rows), shown
    assert (results / f"{NAME}.png").stat().st_size > 0
    return [[float(word) for word in row] for row in rows]


def near(value, expected, tolerance):
    assert abs(value / expected - 1) <= tolerance, (value, expected)


# The expected values below are from MD: each guide's in.md, or `make validate`.
def interfaces():
    _, surface, boundary = next(row for row in follow_guide() if row[0] == 600)
    near(surface, 1.412, 0.01)
    near(boundary, 0.772, 0.04)


def stacking_fault():
    near(next(row[2] for row in follow_guide() if row[:2] == [600, 1]), 34.2, 0.1)


def phase_boundary():
    low, middle, high = follow_guide()
    near(middle[2], (high[1] - low[1]) / (high[0] - low[0]), 0.02)
    near(low[1], 1355, 0.06)


def point_defect():
    rows = follow_guide()
    near(rows[1][1], 1.519, 0.03)
    near(rows[1][3], (rows[0][1] - rows[2][1]) / (600 * 8.617343e-5), 0.03)  # S = -dG/dT


def boundary_step():
    (_, athermal), *rates = follow_guide()
    # MD's load passes 10 MPa, over which the rate grows e-fold, in 10 ps.
    low, high = rates[-2:]
    predicted = high[1] + (high[1] - low[1]) * math.log(0.1 / high[3]) / math.log(high[3] / low[3])
    near(predicted, 554, 0.1)
    assert predicted < 0.85 * athermal


def python():
    near(follow_guide()[2][1], 3.6172, 0.0005)


def tutorial():
    folder = ROOT / "examples/tutorial"
    assert set(blocks("doc/tutorial.md", "lammps")) == {path.read_text() for path in folder.iterdir()}
    text = "".join(lammps(folder, "-sf", "gpp", "-in", path.name) for path in folder.glob("in.*"))
    for output in blocks("doc/tutorial.md", "output"):
        assert all(line in text.splitlines() for line in output.splitlines()), output
    assert re.findall(r"Verdict: (.*)", text) == 4 * ["GPP agrees with MD."]
    assert "WARNING" not in text


def readme():
    """Its script prints what it says, and MD agrees."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.readme").write_text(blocks("README.md", "lammps")[0] + "gpp/verify 2000 free_energy yes\n")
        text = lammps(folder, "-in", "in.readme")
    assert all(line in text.splitlines() for line in blocks("README.md", "output")[0].splitlines())
    assert "Verdict: GPP agrees with MD." in text


def links():
    """Every link leads to a file or a heading, and the index has every page."""
    pages = [ROOT / "README.md", *(ROOT / "doc").rglob("*.md"), *(ROOT / "examples").rglob("README.md")]
    indexed, broken = {ROOT / "doc/README.md"}, []
    for page in pages:
        for link in re.findall(r"\]\(([^):]+)\)", page.read_text()):
            path, _, anchor = link.partition("#")
            target = (page.parent / path).resolve() if path else page
            if page == ROOT / "doc/README.md":
                indexed.add(target)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor and target.is_file() else []
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert not broken, "\n".join(broken)
    assert set((ROOT / "doc").rglob("*.md")) <= indexed


globals()[NAME]()
