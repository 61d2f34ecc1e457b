"""Every example at its quick setting, and every script in the manual."""

import json
import os
import re
import subprocess
import sys

import pytest

from scenes import BUILD, TOP, YEAR

STUDIES = sorted(path.parent.name for path in TOP.glob("examples/*/study.py"))
WITH_SOLVERS = [
    name for name in STUDIES if "solvers=True" in (TOP / "examples" / name / "study.py").read_text()
]
# What theory allows at the quick settings. The Brownian run is short, and so noisy.
BOUNDS = {
    ("spheres", "--solver", "nlopt"): {"largest difference from native": (0, 0.02)},
    ("brownian",): {
        "sideways over theory, at 0.1 s": (0.85, 1.15),
        "downwards over theory, at the longest lag": (0.7, 1.3),
    },
    ("swimmers",): {"speed over 2 B1 / 3": (0.995, 1.005)},
    ("channel",): {"force on the walls over the pressure's": (0.999, 1.001)},
    ("fingers",): {"distance rolled": (0.1, 4.8)},  # a wheel would have gone 4.8
    ("rings",): {"links lost": (0, 0), "steps with contact": (1, 60)},
    ("pillars",): {"pillars moved by": (0, 0)},
    # From the drag in Ladd's viscosity at 40%, less a fifth, to five times that.
    ("probe",): {"mean force over Stokes's": (3.5, 22)},
    # The theory leaves out terms of the order of the gap times its logarithm, which is 0.05.
    ("rollers",): {"lone speed over theory": (0.95, 1.05)},
    # In shear: from Einstein's at 20% to twice Ladd's at 40%.
    ("viscosity",): {
        "over Ladd's": (0.95, 1.05),
        "relative viscosity": (1.5, 8.8),
        "atoms lost": (0, 0),
    },
}


def values_of(results, key):
    found = [value for name, value in results.items() if name == key]
    return found + [
        value
        for inner in results.values()
        if isinstance(inner, dict)
        for value in values_of(inner, key)
    ]


@pytest.mark.parametrize(
    ("name", "options"),
    [(name, []) for name in STUDIES] + [(name, ["--solver", "nlopt"]) for name in WITH_SOLVERS],
)
def test_example(tmp_path, name, options):
    command = [
        sys.executable,
        TOP / "examples" / name / "study.py",
        "--out",
        tmp_path,
        "--lmp",
        BUILD / "bin/lmp",
        "--jobs",
        "1",
    ]
    subprocess.run(
        command + options,
        env=os.environ | {"PYTHONPATH": str(TOP / "examples"), "OMP_NUM_THREADS": "1"},
        check=True,
    )
    (figures,) = tmp_path.glob("*.json")
    results = json.loads(figures.read_text())
    assert figures.with_suffix(".png").stat().st_size > 10000
    violations = values_of(results, "below dhat") + [
        gap < 1 for gap in values_of(results, "smallest gap / dhat")
    ]
    assert violations or name == "swimmers"  # which has one body
    assert not any(violations)
    for key, (low, high) in BOUNDS.get((name, *options), {}).items():
        values = values_of(results, key)
        assert values
        assert all(low <= value <= high for value in values), key


def manual_scripts(language):
    """Each page's blocks in a language, by the line that they start on."""
    for page in [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]:
        text = page.read_text()
        for block in re.finditer(rf"```{language}\n(.*?)```", text, re.DOTALL):
            yield pytest.param(
                block[1], id=f"{page.name}:{text.count(chr(10), 0, block.start()) + 1}"
            )


@pytest.mark.parametrize("script", list(manual_scripts("lammps")))
def test_script_in_the_manual(lmp, script):
    if "colname" in script and YEAR < 2022:
        pytest.skip("this LAMMPS cannot rename columns")
    run = lmp(script)
    assert "Loop time" in run.output
    assert "WARNING" not in run.output


@pytest.mark.skipif(
    not (BUILD / "python/multiblob.dist-info").exists(),
    reason="this build has no Python of its own",
)
@pytest.mark.parametrize("program", list(manual_scripts("python")))
def test_python_in_the_manual(tmp_path, program):
    command = [BUILD / "venv/bin/python", "-c", program]
    assert "Loop time" in subprocess.check_output(command, cwd=tmp_path, text=True)
