"""The manual's table of the features that work together."""

from itertools import combinations

import pytest

from common.files import read_thermo
from scenes import TOP, atoms, thermo

FLUID = {
    "ellipsoids": "shape 2 ellipsoid 1 1.1 1.2",
    "meshes": "shape 3 mesh tetrahedron.obj 1",
    "no hydrodynamics": "hydro none",
    "no far field": "hydro near",
    "lubrication": "lubrication yes",
    "second order": "order 2",
    "noise": "temp 0.01 1",
    "held bodies": "fixed first",
    "swimmers": "slip 1 squirmer 0.1 0.1",
    "open wall": "wall -3",
    "slit": "wall -3 lid 3",
    "periodic shear": "flow 0 0.1 0 0 0 0 0 0 0",
}
CONTACT = {
    "friction": "friction * * 0.5 friction * wall 0.5 rolling * * 0.1",
    "reflection": "reflect yes",
    "the paper's solver": "solver nlopt",
}
COMMANDS = {
    "joints": "bond_style joint\nbond_coeff 1 link 4\ncreate_bonds single/bond 1 1 4\n",
    "probes": "compute flow all multiblob/flow\ndump flow all custom 1 flow.dump c_flow[1]\n",
    "mobility matrix": "compute m all multiblob/mobility\nfix m all ave/time 3 1 3 c_m[1] mode vector\n",
    "periodic shear": "fix shear all deform 1 xy erate 0.1 remap none\n",
    "set rate": "fix shear all multiblob/shear xy rate 0.1\n",
    "set stress": "fix shear all multiblob/shear xy stress 0.1\n",
}
SHEARED = ("periodic shear", "set rate", "set stress")
BOUNDARIES = {"open wall": "s s s", "slit": "p p f"} | dict.fromkeys(SHEARED, "p p p")
BOND_ROOM = "bond/types 1 extra/bond/per/atom 1 extra/special/per/atom 2"
MODELS = {"no hydrodynamics", "no far field"}

ROWS = [
    line.split("|") for line in (TOP / "docs/features.md").read_text().splitlines() if "`" in line
]
REFUSED = {row[1].strip(): row[3].strip().split(", ") for row in ROWS}
PAIRS = [
    pair
    for pair in combinations(REFUSED, 2)
    if not (set(pair) <= set(BOUNDARIES) or set(pair) == MODELS)
]
ALLOWED = [(first, second) for first, second in PAIRS if first not in REFUSED[second]]


def test_the_table_has_every_feature():
    assert set(REFUSED) == {"molecules", *FLUID, *CONTACT, *COMMANDS}


def test_the_table_is_symmetric():
    for first, second in PAIRS:
        assert (first in REFUSED[second]) == (second in REFUSED[first]), (first, second)


@pytest.fixture(autouse=True)
def tetrahedron(lmp):
    (lmp.folder / "tetrahedron.obj").write_text(
        "v 1 1 1\nv 1 -1 -1\nv -1 1 -1\nv -1 -1 1\nf 1 2 3\nf 1 2 4\nf 1 3 4\nf 2 3 4"
    )


def script_of(pair):
    def words(table):
        return " ".join(table.get(name, "") for name in pair)

    boundary = words(BOUNDARIES).strip() or "s s s"
    script = atoms(
        (-1.03, 0, 0),
        (1.03, 0, 0),
        (0, 4, 0),
        *[(-1.03, -4, 0)] * ("joints" in pair),
        style="molecular",
        boundary=boundary,
        side=10,
        types=3,
    )
    script += "change_box all triclinic\n" if set(SHEARED) & set(pair) else ""
    solids = [kind for kind, name in ((2, "ellipsoids"), (3, "meshes")) if name in pair]
    for atom, kind in zip((2, 1, 3), [*solids, 1, 1, 1], strict=False):
        script += f"set atom {atom} type {kind}\n"
    shaped = bool(solids) or "swimmers" in pair  # Atom 2 is then a body of its own.
    script += f"set atom 1 mol 1\nset atom 2 mol {0 if shaped else 2}\n"
    if "joints" in pair:
        script = script.replace("create_box 3 box", f"create_box 3 box {BOND_ROOM}")
        script += "set atom 4 mol 4 type 1\n"
    script += "group first id 1\ngroup bodies id 1 2 4\n"
    script += "variable fx atom -300*x\nfix pull bodies addforce v_fx 0 0\n"
    spheres = "shape 1 sphere 1 blobs * 12"
    style = f"atom 1 {spheres}"
    if "molecules" in pair:
        style = f"molecule 1 radius 1 1 {spheres if shaped else ''}"
    script += f"fix fluid bodies multiblob {style} tol 1e-3 {words(FLUID)}\n"
    script += f"fix gaps bodies contact/barrier 0.05 {words(CONTACT)}\n{words(COMMANDS)}\n"
    script += f"{thermo('f_gaps[1]', 'f_gaps[9]')}timestep 0.02\nrun 3\n"
    return script


@pytest.mark.parametrize("pair", [pair for pair in PAIRS if pair not in ALLOWED], ids=" + ".join)
def test_a_refused_pair_of_features(lmp, pair):
    assert lmp.error(script_of(pair)).startswith(
        ("ERROR: Fix multiblob", "ERROR: Fix contact", "ERROR: Compute multiblob")
    )


@pytest.mark.parametrize("feature", list(dict.fromkeys(first for first, _ in ALLOWED)))
def test_a_feature_with_each_later_one(lmp, feature):
    """The pairs share one process, because starting LAMMPS takes longer than most of them do."""
    pairs = [pair for pair in ALLOWED if pair[0] == feature]
    script = ""
    for k, pair in enumerate(pairs):
        title = " + ".join(pair).replace("'", "")
        script += f"clear\nlog pair{k}.log\nprint '{title}'\n{script_of(pair)}"
    lmp(script)
    for k, pair in enumerate(pairs):
        log = read_thermo(lmp.folder / f"pair{k}.log")
        assert log["f_gaps[1]"].min() >= 0.05, pair
        assert log["f_gaps[9]"][-1] > 0, pair
