"""Every example at its quick setting, and every script in the manual."""

import json
import math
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


def near(value, rel):
    return value * (1 - rel), value * (1 + rel)


def exactly(value):
    return value, value


def biaxial_contacts(steps):
    """The flow carries rods of length 2 together from 3 apart, by 1% in each step."""
    free = {dhat: math.floor(math.log((2 + dhat) / 3, 0.99)) for dhat in (0.005, 0.05)}
    return {
        (f"dhat {dhat}, dt 0.02", "steps with contact"): exactly(steps - free[dhat])
        for dhat in free
    }


# Bodies that are pressed together end within dhat (1 + tol), for the default tol of 0.01.
IN_CONTACT = {"smallest gap / dhat": (1, 1.01)}
ONE_STEP = {"largest gap with force / dhat": (1, 1.01), "left to the native solver": exactly(0)}

# A wider buffer only flags more pairs, and so changes the forces by less than TOL.
HYPERPARAMETERS = ONE_STEP | {
    (f"buffer {buffer}, TOL 5e-06", "largest relative difference"): (0, 5e-6)
    for buffer in (1.1, 1.2)
}

# The range of each result at the quick settings. A key names a result wherever it is, or is a path.
# "Recorded" marks a value of this code, for a run that no theory describes. Those runs are too short
# for chaos to matter: a third of the fluid's tol, or a time step longer by 1e-6, changes the values
# by 0.1% at most. They may differ by 1%.
EXPECTED = {
    # A helix that pushes a head along a wall turns clockwise. The numbers are recorded.
    "bacterium": {
        "radius of the circle": near(6.645, 0.01),
        "anticlockwise speed, for each turn of the motor": (-0.1065, -0.1043),
    },
    "biaxial": biaxial_contacts(50),
    "biaxial nlopt": biaxial_contacts(42),
    "boomerangs": ONE_STEP,
    "boomerangs nlopt": ONE_STEP,
    # Einstein's relation with Taylor dispersion, within three standard errors. There are 3,200
    # independent displacements at the shortest lag, and about 300 at the longest.
    "brownian": {
        "sideways over theory, at 0.1 s": near(1, 0.075),
        "downwards over theory, at the longest lag": near(1, 0.25),
    },
    "chains": ONE_STEP,
    "chains nlopt": ONE_STEP,
    # The balance of forces on the fluid.
    "channel": {"force on the walls over the pressure's": near(1, 1e-5)},
    # Hard contact errs only by its time step. A potential errs by about its softness of 0.1 radii.
    "compare": {
        (f"{shape}, {method}", "least trajectory error"): (
            (0, 0.01) if method == "barrier" else near(0.1, 0.4)
        )
        for shape, methods in (
            ("spheres", "wca hgo"),
            ("rods", "wca hgo"),
            ("ellipsoids", "hgo gayberne"),
        )
        for method in ("barrier", *methods.split())
    },
    # The stiff fiber is below the threshold of buckling. The other value is recorded.
    "fibers": {
        ("load 300", "least distance of the ends, over the length"): (0.999, 1),
        ("load 20000", "least distance of the ends, over the length"): near(0.757, 0.01),
    },
    "fingers": IN_CONTACT | {"distance rolled": near(1.544, 0.01)},  # recorded
    # Foss and Brady find a viscosity of about 10 at Pe = 1, with about half of it Brownian. These
    # short runs have standard errors of 0.6, and no far field.
    "flow-curve": {
        ("near, Pe 1", "viscosity"): (6.5, 12),
        ("near, Pe 1", "Brownian share"): (0.15, 0.6),
        ("near, Pe 30", "Brownian share"): (-0.1, 0.2),
    },
    # Hard spheres at 20% have about one neighbour within the range of a bond, and a rigid gel has 6.
    "gel": {
        "bonds of a sphere, at first": (0.5, 2),
        "bonds of a sphere": (4, 7),
        "share in the largest cluster": (0.5, 1),
    },
    "grids": IN_CONTACT,
    # Without friction all rods come to lie on the wall, at a height of 0.52.
    "heap": IN_CONTACT
    | {
        ("with friction", "mean height"): (1, 3),
        ("without friction", "mean height"): (0.52, 0.7),
    },
    "hyperparameters": HYPERPARAMETERS | {"largest force on an extra pair, native": exactly(0)},
    "hyperparameters nlopt": HYPERPARAMETERS,
    # Recorded. Boltzmann's distribution gives 1, but this short run has a standard error of 0.34.
    "monolayer": {"mean clearance over the scale height": near(0.98, 0.01)},
    "pillars": IN_CONTACT | {"pillars moved by": exactly(0)},
    "probe": IN_CONTACT | {"mean force over Stokes's": near(5.34, 0.01)},  # recorded
    "rings": IN_CONTACT
    | {"links lost": exactly(0), "steps with contact": (15, 17)},  # recorded: 16
    # Goldman, Cox and Brenner's asymptotes, whose next terms are of the order of the gap, 0.01.
    "rollers": IN_CONTACT
    | {
        "lone speed over theory": near(1, 0.02),
        "crowd's speed over lone": near(1.11, 0.01),  # recorded
    },
    # The heavy bodies start on the light ones, and press on them throughout.
    "sedimentation": IN_CONTACT | {"steps with contact": exactly(30)},
    "spheres": ONE_STEP,
    # The two solvers share no iteration. docs/paper.md gives their agreement as 0.3%.
    "spheres nlopt": ONE_STEP | {"largest difference from native": (0, 0.003)},
    "suspension": IN_CONTACT,
    # Lighthill's and Blake's speed of a squirmer.
    "swimmers": {"speed over 2 B1 / 3": near(1, 1e-4)},
    # At 50%, LF_DEM's viscosity with mu = 0.5 is three times the frictionless one. Here mu is 1, and
    # thirty spheres are close to a frictional jam, so that they thicken more than that.
    "thickening": IN_CONTACT | {"thickening": (3, 100)},
    "viscosity": {
        "over Ladd's": near(1, 0.05),  # three and a half standard errors
        ("spheres at 40%", "relative viscosity"): near(6.24, 0.01),  # recorded
        ("rods at 20%", "relative viscosity"): near(2.49, 0.01),  # recorded
        "atoms lost": exactly(0),
    },
    # A boomerang that lies flat has its centre a radius and dhat above the wall.
    "wall": IN_CONTACT | {"lowest centre": (0.55, 0.56)},
}


def values_of(results, key):
    if isinstance(key, tuple):
        return [results[key[0]][key[1]]]
    found = [value for name, value in results.items() if name == key and value is not None]
    return found + [
        value
        for inner in results.values()
        if isinstance(inner, dict)
        for value in values_of(inner, key)
    ]


@pytest.mark.parametrize("example", [*STUDIES, *(f"{name} nlopt" for name in WITH_SOLVERS)])
@pytest.mark.long
def test_example(tmp_path, example):
    name, _, solver = example.partition(" ")
    options = ["--solver", solver] if solver else []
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
    for key, (low, high) in EXPECTED[example].items():
        values = values_of(results, key)
        assert values, key
        assert all(low <= value <= high for value in values), (key, values, low, high)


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
