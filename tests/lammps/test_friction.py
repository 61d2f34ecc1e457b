"""Friction against exact answers, and compute multiblob/contacts."""

import numpy as np
import pytest

from scenes import DATA, QUATERNION, VELOCITY, XYZ, atoms, dump, fix_columns, pull, thermo
from test_solids import CUBE

WEIGHT = 30
DHAT = 0.002
WINDOW = DHAT * 0.01
LEVER = 1 + DHAT / 2  # from the centre of a unit sphere to the middle of its gap
CONTACTS = (
    "compute touch all multiblob/contacts\n"
    "dump touch all local 1 touch.dump c_touch[*]\ndump_modify touch format float %.17g\n"
)
SHAPES = {
    "sphere": "sphere 1 blobs 1 12",
    "rod": "rod 6 1 blobs 1 30",
    "cube": "mesh cube.obj 2 blobs 1 24",
    "disc": "ellipsoid 2 2 1 blobs 1 24",
}


def contacts(lmp):
    """The rows of the last frame."""
    text = (lmp.folder / "touch.dump").read_text().split("ITEM: ENTRIES")[-1]
    return np.array([line.split() for line in text.splitlines()[1:]], float).reshape(-1, 16)


def on_wall(lmp, shape, force, friction, torque=(0, 0, 0), fluid="hydro none", dhat=DHAT, steps=20):
    """A body that its weight presses on the wall. A rod lies along x."""
    (lmp.folder / "cube.obj").write_text(CUBE)
    script = atoms((0, 0, 1 + 1.005 * dhat))
    script += "set group all quat 0 1 0 90\n" if shape == "rod" else ""
    script += f"fix push all addforce {force[0]} {force[1]} -{WEIGHT}\n"
    script += f"fix fluid all multiblob atom 1 shape 1 {SHAPES[shape]} wall 0 {fluid} "
    script += (
        f"torque {' '.join(map(str, torque))}\nfix gaps all contact/barrier {dhat} {friction}\n"
    )
    return lmp(script + CONTACTS + dump(*VELOCITY, *QUATERNION) + f"timestep 0.02\nrun {steps}")


@pytest.mark.sanitize
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("share", [0.2, 0.99, 1.01, 3])
def test_a_sphere_rolls_at_three_sevenths_of_its_free_speed_until_it_slips(lmp, share, order):
    rolling_drag = 8 * np.pi / LEVER**2
    friction_share = rolling_drag / (6 * np.pi + rolling_drag)  # 4 / 7
    push = share * 0.5 * WEIGHT / friction_share
    run = on_wall(
        lmp, "sphere", (push, 0), "friction 1 wall 0.5", fluid=f"hydro none order {order}"
    )
    friction = min(friction_share * push, 0.5 * WEIGHT)
    motion = [(push - friction) / (6 * np.pi), 0, 0, 0, friction * LEVER / (8 * np.pi), 0]
    assert run.last(*VELOCITY)[0] == pytest.approx(motion, rel=1e-4, abs=1e-6)
    x, _, z = run.last(*XYZ)[0]
    assert DHAT <= z - 1 <= DHAT + WINDOW
    row = [1, 0, x, 0, DHAT / 2, 0, 0, 1, WEIGHT, -friction, 0, 0, 0, 0, 0, share > 1]
    assert contacts(lmp) == pytest.approx(np.array([row]), rel=1e-4, abs=WINDOW)


@pytest.mark.parametrize("fluid", ["hydro near", "lubrication yes"])
@pytest.mark.parametrize("mu", [0.1, 5])
def test_a_lubricated_sphere_rolls_and_slips_as_the_true_resistance_says(lmp, fluid, mu):
    resistance = np.loadtxt(DATA / "near/sphere_wall_0.02.txt")[np.ix_([0, 4], [0, 4])]
    slip, push = np.array([1, -1.01]), np.array([20, 0])
    free, response = np.linalg.solve(resistance, push), np.linalg.solve(resistance, slip)
    friction = min(slip @ free / (slip @ response), mu * WEIGHT)
    run = on_wall(lmp, "sphere", (20, 0), f"friction * wall {mu}", fluid=fluid, dhat=0.02)
    found = run.last("f_fluid[1]", "f_fluid[5]")[0]
    assert found == pytest.approx(free - friction * response, rel=0.03)
    assert contacts(lmp)[0, 15] == (mu < 1)


# The shape, its friction, and the force and the torque at which it begins to move.
THRESHOLDS = {
    "a rod slides": ("rod", "friction 1 wall 0.4", (0.4 * WEIGHT, 0), (0, 0, 0)),
    "a rod turns on its ends": ("rod", "friction 1 wall 0.4", (0, 0), (0, 0, 0.4 * WEIGHT * 2)),
    "a rod rolls": (
        "rod",
        "friction 1 wall 1 rolling 1 wall 0.2",
        (0, 0.2 * WEIGHT / LEVER),
        (0, 0, 0),
    ),
    "a cube slides": ("cube", "friction 1 wall 0.5", (0.3 * WEIGHT, 0.4 * WEIGHT), (0, 0, 0)),
    "a cube tips": ("cube", "friction 1 wall 2", (WEIGHT / LEVER, 0), (0, 0, 0)),
    "a cube has one critical load": (
        "cube",
        "friction 1 wall 0.5 load 1 wall 12",
        (0.5 * (WEIGHT - 12), 0),
        (0, 0, 0),
    ),
    "a sphere rolls": (
        "sphere",
        "friction 1 wall 1 rolling 1 wall 0.3",
        (0.3 * WEIGHT / LEVER, 0),
        (0, 0, 0),
    ),
    "a sphere twists": (
        "sphere",
        "twisting 1 wall 0.3 load 1 wall 10",
        (0, 0),
        (0, 0, 0.3 * (WEIGHT - 10)),
    ),
    "a disc slides": (
        "disc",
        "friction 1 wall 0.2 rolling 1 wall 1",
        (0, 0.2 * WEIGHT),
        (0, 0, 0),
    ),
}


@pytest.mark.parametrize("fluid", ["hydro none", "hydro near", "hydro full tol 1e-8"])
@pytest.mark.parametrize("name", THRESHOLDS)
def test_a_body_begins_to_move_at_its_threshold_and_does_not_creep_below_it(lmp, name, fluid):
    shape, friction, force, torque = THRESHOLDS[name]

    def travel(share, steps):
        loads = share * np.array(force), friction, share * np.array(torque)
        frames = on_wall(lmp, shape, *loads, fluid=fluid, steps=steps).frames()
        # A lubricated body slides while it sinks through the window, before it touches.
        return max(abs(frames[-1][key] - frames[100][key]).max() for key in XYZ + QUATERNION)

    assert travel(0.995, 400) < WINDOW
    if (name, fluid) == ("a cube tips", "hydro near"):
        # The film under its face makes it tip too slowly to travel, but its rotation reverses.
        for share in 0.995, 1.005:
            run = on_wall(lmp, shape, share * np.array(force), friction, fluid=fluid + " tol 1e-10")
            assert np.sign(run.last("f_fluid[5]")[0, 0]) == np.sign(share - 1)
    else:
        assert travel(1.005, 600) > 3 * WINDOW


@pytest.mark.parametrize("hydro", ["none", "near", "full"])
@pytest.mark.parametrize(("height", "side"), [(2, 1), (7, -1)])
def test_a_stuck_sphere_moves_with_a_sliding_wall_or_lid(lmp, hydro, height, side):
    script = atoms((0, 0, height + 1.01005 * side), boundary="p p f", side=20)
    script += f"fix press all addforce 0 0 {-100 * side}\n"
    script += f"fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12 hydro {hydro} "
    script += "wall 2 lid 7 flow 0 0 0.1 0 0 -0.2 0 0 0\n"
    script += "fix gaps all contact/barrier 0.01 friction * wall 5 rolling * wall 5\n"
    velocity = lmp(script + dump(*VELOCITY) + "timestep 0.02\nrun 10").last(*VELOCITY)[0]
    assert velocity[:2] == pytest.approx([0.1 * height, -0.2 * height], rel=1e-3)


def test_friction_resists_a_driven_body_and_enters_the_force_that_drives_it(lmp):
    fluid = "hydro none move all 0.5 0 NULL 0 0 0"
    script = atoms((0, 0, 1.01)) + f"fix push all addforce 0 0 -{WEIGHT}\n"
    script += f"fix fluid all multiblob atom 1 shape 1 sphere 1 wall 0 {fluid}\n"
    script += f"fix gaps all contact/barrier {DHAT} friction 1 wall 0.4\n"
    run = lmp(script + dump(*fix_columns("fluid", 11, 16)) + "timestep 0.02\nrun 5")
    holding = [6 * np.pi * 0.5 + 0.4 * WEIGHT, 0, 0, 0, -0.4 * WEIGHT * LEVER, 0]
    assert run.last(*fix_columns("fluid", 11, 16))[0] == pytest.approx(holding, abs=1e-3)


def test_a_later_keyword_overrides_an_earlier_and_a_star_leaves_out_the_wall(lmp):
    def friction(keywords):
        on_wall(lmp, "sphere", (100, 0), keywords, steps=3)
        return -contacts(lmp)[0, 9] / WEIGHT

    assert friction("friction * * 0.7") == 0
    assert friction("friction * wall 0.7 friction 1 wall 0.2") == pytest.approx(0.2)
    assert friction(f"friction * wall 0.7 load 1 wall {WEIGHT + 1}") == 0


def test_each_blob_of_a_molecule_has_the_friction_of_its_own_type(lmp):
    script = (
        atoms((-2, 0, 1.01), (2, 0, 1.01), style="molecular", types=2) + "set group all mol 1\n"
    )
    script += f"fix push all addforce 0 {WEIGHT} -{WEIGHT}\n"
    script += "fix fluid all multiblob molecule 1 radius * 1 wall 0 hydro none\n"
    script += f"fix gaps all contact/barrier {DHAT} friction 1 wall 0.1 friction 2 wall 0.3\n"
    lmp(script + CONTACTS + "timestep 0.01\nrun 3")
    rows = contacts(lmp)
    rows = rows[np.argsort(rows[:, 2])]
    assert np.linalg.norm(rows[:, 9:12], axis=1) / rows[:, 8] == pytest.approx([0.1, 0.3])


def crowd(fluid):
    script = atoms(side=7) + "create_atoms 1 random 14 5 NULL\n"
    script += "set group all shape 1 1 1 quat/random 2\n"
    fixes = pull(15) + "variable spin atom 20*(2*(id%2)-1)\n"
    fixes += f"fix fluid all multiblob atom 1 shape 1 {fluid} torque 0 0 v_spin tol 1e-9\n"
    fixes += "fix gaps all contact/barrier 0.02 tol 1e-5 overlap relax friction * * 0.4 "
    return script, fixes + "load * * 1 rolling * * 0.1 twisting * * 0.05\ntimestep 0.05\n"


@pytest.mark.parametrize(
    "fluid",
    [
        "sphere 1 hydro none",
        "sphere 1 hydro near order 2",
        "rod 3 0.8 blobs 1 20 hydro none",
        pytest.param("sphere 1 blobs 1 12", marks=pytest.mark.sanitize),
    ],
)
def test_ranks_and_a_restart_change_nothing(lmp, fluid):
    start, fixes = crowd(fluid)
    lmp(start + fixes + "run 10\nwrite_restart start.restart")
    fixes += CONTACTS + dump(*QUATERNION)
    start = "read_restart start.restart\n" + fixes
    expected = lmp(start + "run 3\nwrite_restart half.restart\nrun 3").last(*XYZ, *QUATERNION)
    rows = contacts(lmp)
    assert 0 < rows[:, 15].sum() < len(rows)
    resumed = lmp("read_restart half.restart\n" + fixes + "run 3")
    assert resumed.last(*XYZ, *QUATERNION) == pytest.approx(expected, abs=1e-5)
    # Coulomb's law has no unique answer where contacts are redundant, so ranks may differ a little.
    assert lmp(start + "run 6", ranks=3).last(*XYZ, *QUATERNION) == pytest.approx(
        expected, abs=1e-3
    )
    assert len(contacts(lmp)) == pytest.approx(len(rows), abs=2)


def test_the_rows_add_up_to_the_loads_on_the_bodies_and_to_the_virial(lmp):
    start, fixes = crowd("rod 3 0.8 blobs 1 20 hydro none")
    fixes += "fix_modify gaps virial yes\ncompute p all pressure NULL fix\n" + CONTACTS
    loads = fix_columns("gaps", 1, 6)
    run = lmp(start + fixes + dump(*loads) + thermo("vol", "c_p[4]") + "run 12")
    before, after = ({key: frame[key] for key in XYZ} for frame in run.frames()[-2:])
    before, after = (np.column_stack(list(each.values())) for each in (before, after))
    sums, virial = np.zeros((14, 6)), 0
    for row in contacts(lmp):
        a, b = int(row[0]) - 1, int(row[1]) - 1
        force, point = row[8] * row[5:8] + row[9:12], row[2:5] - after[a] + before[a]
        for body, sign in (a, 1), (b, -1):
            sums[body] += sign * np.r_[force, np.cross(point - before[body], force) + row[12:15]]
        moment = np.outer(before[a] - before[b], force)
        virial += (moment[0, 1] + moment[1, 0]) / 2
    assert sums == pytest.approx(run.last(*loads), abs=0.01 * abs(sums).max())
    assert virial == pytest.approx(run.thermo["c_p[4]"][-1] * run.thermo["Volume"][-1], rel=0.01)


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("fluid", "contact", "cause"),
    [
        ("temp 1 1", "friction * * 0.5", "friction cannot go with temp"),
        ("temp v_hot 1", "rolling * wall 0.5", "friction cannot go with temp"),
        ("", "friction * * 0.5 solver nlopt", 'friction needs "solver native"'),
        ("", "friction * * 0.5 distance surface", '"distance auto"'),
        ("", "friction * * 0.5 reflect yes", 'cannot go with "reflect yes"'),
        ("", "friction * * -0.5", "the coefficient of friction must be"),
        ("", "friction wall 1 0.5", "the atom types come first"),
        ("", "load 1 3 0.5", "the second types of load"),
        ("", "twisting 1 1", "the length of twisting"),
    ],
)
def test_bad_input_is_refused_with_its_cause(lmp, fluid, contact, cause):
    script = atoms((0, 0, 2)) + "variable hot equal 1\n"
    script += f"fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none wall 0 {fluid}\n"
    assert cause in lmp.error(script + f"fix gaps all contact/barrier 0.01 {contact}\nrun 1")
