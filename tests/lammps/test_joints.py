"""bond_style joint against exact answers and independent solves: links, balls, hinges and motors."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from joined import (
    bodies,
    bonds,
    box,
    chain,
    energy_output,
    joint_dump,
    joint_rows,
    quaternions_of,
    rotations,
    words,
)
from scenes import QUATERNION, VELOCITY, XYZ, YEAR, dump, fix_columns, thermo

pytestmark = pytest.mark.skipif(YEAR < 2023, reason="this LAMMPS has no extra values for bonds")

SPHERES = "fix fluid all multiblob atom 1 shape * sphere 1 "
MOBILITY = (
    "compute mobility all multiblob/mobility\n"
    "fix table all ave/time 1 1 1 c_mobility[*] mode vector file mobility.txt format ' %.17g'\n"
    "run 0\nunfix table\n"
)


def cross(v):
    return np.cross(np.eye(3), v)


@pytest.mark.parametrize("motor", ["", "speed 0.7", "torque 3.0"])
@pytest.mark.parametrize(
    "fluid",
    ["", "wall -3", "hydro none", pytest.param("wall -1.6 lubrication yes", id="lubricated")],
)
def test_a_hinged_body_meets_a_dense_solve(lmp, motor, fluid):
    on_a, on_b, axis = np.array([[0.3, 0.1, 1.4], [0.2, -0.4, -2.1], [0.2, -0.3, 0.9]])
    first = Rotation.from_rotvec([0.3, 1.2, -0.4])
    second = first * Rotation.from_rotvec(0.8 * axis)
    arms = first.apply(on_a), second.apply(on_b)
    script = box([f"hinge {words(on_a, on_b, axis)} {motor}"])
    script += bodies(
        [(0, 0, 0), arms[0] - arms[1]], [quaternions_of(first), quaternions_of(second)], [1, 2]
    )
    script += chain(2) + "group one id 1\nfix push one addforce 1 -2 0.5\n"
    script += "fix fluid all multiblob atom 1.3 shape 1 sphere 1 shape 2 rod 3 0.5 blobs * 42 "
    script += f"tol 1e-9 {fluid}\n{MOBILITY}timestep 1e-7\n"
    run = lmp(script + dump(*VELOCITY) + joint_dump() + "run 1")

    mobility = np.loadtxt(lmp.folder / "mobility.txt", skiprows=4)[:, 1:]
    along = first.apply(axis) / np.linalg.norm(axis)
    across = np.linalg.svd([along])[2][1:]
    rows = [np.hstack([np.eye(3), -cross(arms[0]), -np.eye(3), cross(arms[1])])]
    rows += [np.hstack([0 * n, -n, 0 * n, n]) for n in [*across, along]]
    loads = np.zeros(12)
    loads[:3] = 1, -2, 0.5
    motor_loads = 3.0 * rows[-1] * ("torque" in motor)
    rows = np.vstack(rows if "speed" in motor else rows[:-1])
    wanted = 0.7 * (np.arange(len(rows)) == 5)
    free = mobility @ (loads + motor_loads)
    joint = motor_loads + rows.T @ np.linalg.solve(rows @ mobility @ rows.T, wanted - rows @ free)
    expected = mobility @ (loads + joint)
    assert np.abs(run.last(*VELOCITY).ravel() - expected).max() < 1e-6 * np.abs(expected).max()
    reported = joint_rows(run)[0, 2:]
    assert np.abs(reported - np.delete(joint, [6, 7, 8])).max() < 1e-5 * np.abs(joint).max()


def three_spheres(lmp, stroke, steps, options=""):
    """One cycle, in which the arms shorten and lengthen in turn."""
    (lmp.folder / "blob.vertex").write_text("1\n0 0 0\n")
    script = box(["link v_a", "link v_b"])
    script += bodies([(0, 0, 0), (10, 0, 0), (20, 0, 0)]) + bonds((1, 1, 2), (2, 2, 3))
    for name, start in ("a", 0), ("b", 1):
        ramps = [f"(abs(time-{start + k})-abs(time-{start + k + 1})+1)/2" for k in (0, 2)]
        script += f"variable {name} equal 10-{stroke}*({ramps[0]}-{ramps[1]})\n"
    script += f"fix fluid all multiblob atom 1 shape 1 file blob.vertex 1 {options}\n"
    run = lmp(script + f"timestep {4 / steps}\n" + dump(every=steps // 4) + f"run {steps}")
    return np.array([frame["x"] for frame in run.frames()])


@pytest.mark.parametrize(("stroke", "expected"), [(4, 0.16502), (1, 0.006857)])
def test_the_three_sphere_swimmer(lmp, stroke, expected):
    """The answers are from an independent integration with the Rotne-Prager tensor."""
    x = three_spheres(lmp, stroke, 800)
    assert np.diff(x[1]) == pytest.approx([10 - stroke, 10], abs=1e-6)
    assert x[-1] - x[0] == pytest.approx(expected, rel=0.01)
    x = three_spheres(lmp, stroke, 200, "order 2")
    assert x[-1] - x[0] == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.sanitize
def test_a_link_carries_its_tension_into_the_stress_and_to_a_clamp(lmp, ranks):
    script = box(["link 3"], 20, "p p p") + bodies([(8, 0, 0), (11, 0, 0), (14, 0, 0)]) + chain(3)
    script += "group clamp id 1\ngroup tip id 3\nfix pull tip addforce 5 0 0\n"
    script += SPHERES + "hydro none fixed clamp\ncompute p all pressure NULL bond\n"
    script += "compute s all stress/atom NULL bond\ntimestep 1000\n" + thermo("c_p[1] c_p[2]")
    run = lmp(
        script + dump("c_s[1]", *fix_columns("fluid", 11, 11)) + joint_dump() + "run 3", ranks
    )
    assert joint_rows(run)[:, :3] == pytest.approx(np.array([[-5, 0, 5]] * 2))
    assert run.thermo["c_p[1]"][-1] == pytest.approx(-2 * 3 * 5 / 20**3)
    assert run.last("c_s[1]").ravel() == pytest.approx([7.5, 15, 7.5])
    assert run.last("f_fluid[11]")[0, 0] == pytest.approx(-5)


@pytest.mark.sanitize
def test_two_ball_joints_make_a_hinge(lmp):
    """Six rows of rank five. The two share the force equally, and do not stress each other."""

    def swing(coefficients):
        script = box(coefficients) + bodies([(0, 0, 0), (0, 0, 3)])
        script += bonds(*((k + 1, 1, 2) for k in range(len(coefficients))))
        script += (
            "group tip id 2\nfix pull tip addforce 3 10 0\n" + SPHERES + "blobs * 12 tol 1e-9\n"
        )
        run = lmp(
            script + "timestep 0.2\n" + dump(*QUATERNION, every=50) + joint_dump(50) + "run 50"
        )
        return run.last(*XYZ, *QUATERNION), joint_rows(run)[:, 2:5]

    hinged, force = swing(["hinge 0 0 1.5 0 0 -1.5 1 0 0"])
    paired, forces = swing(["ball 1 0 1.5 1 0 -1.5", "ball -1 0 1.5 -1 0 -1.5"])
    assert paired == pytest.approx(hinged, abs=1e-6)
    assert forces.sum(0) == pytest.approx(force[0], abs=1e-5)
    axis = rotations(paired[0, 3:]).apply([1, 0, 0])
    assert forces[0] @ axis == pytest.approx(forces[1] @ axis, abs=1e-5)


def test_an_overbraced_cluster_moves_as_one_rigid_body(lmp):
    corners = 2.0 * np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
    pairs = [(i, j) for i in range(8) for j in range(i + 1, 8)]
    script = box([f"link {words(4 * np.sqrt(k))}" for k in (1, 2, 3)]) + bodies(corners)
    script += bonds(*((int((corners[i] != corners[j]).sum()), i + 1, j + 1) for i, j in pairs))
    script += "variable fx atom -y\nvariable fy atom x+1\nfix turn all addforce v_fx v_fy 0\n"
    script += SPHERES + "hydro none order 2\ntimestep 0.05\n"
    x = lmp(script + dump(every=200) + "run 200").last(*XYZ)
    for i, j in pairs:
        assert np.linalg.norm(x[i] - x[j]) == pytest.approx(
            np.linalg.norm(corners[i] - corners[j]), abs=1e-6
        )
    # The spheres spin freely, so the cluster turns at the rate of the field of forces.
    edge = x[4] - x[0]
    assert np.arctan2(edge[1], edge[0]) == pytest.approx(10 / (6 * np.pi), rel=1e-3)


@pytest.mark.parametrize("fluid", ["hydro none", "blobs * 12"])
def test_a_planar_linkage_of_four_hinges_follows_its_crank(lmp, fluid):
    """A parallelogram, which has three redundant rows. Its far side does not turn."""
    coefficients = [
        "hinge -4 0 0 0 -2 0 0 0 1 speed -0.5",
        "hinge 0 2 0 -4 0 0 0 0 1",
        "hinge 4 0 0 0 2 0 0 0 1",
        "hinge 4 0 0 0 -2 0 0 0 1",
    ]
    script = box(coefficients) + bodies([(0, 0, 0), (-4, 2, 0), (0, 4, 0), (4, 2, 0)])
    script += bonds((1, 1, 2), (2, 2, 3), (3, 3, 4), (4, 1, 4)) + "group ground id 1\n"
    script += SPHERES + f"{fluid} fixed ground\ntimestep 0.1\n"
    last = lmp(script + dump(*QUATERNION, every=20) + "run 20").last(*XYZ, *QUATERNION)
    assert last[2] == pytest.approx([4 * np.sin(1), 4 * np.cos(1), 0, 1, 0, 0, 0], abs=3e-6)


@pytest.mark.parametrize("fluid", ["hydro none", "blobs * 12"])
@pytest.mark.parametrize("joint", ["link 2.5", "ball 1.25 0 0 -1.25 0 0"])
@pytest.mark.parametrize("timestep", [1e-4, 0.5])
def test_a_chain_that_is_taut_between_two_clamps_stays_closed(lmp, fluid, joint, timestep):
    script = box([joint]) + bodies([(2.5 * k, 0, 0) for k in range(8)]) + chain(8)
    script += "group ends id 1 8\nfix weight all addforce 0 0 -1\n" + SPHERES
    script += f"{fluid} fixed ends\ntimestep {timestep}\n"
    x = lmp(script + dump(every=50) + "run 50").last(*XYZ)
    assert np.linalg.norm(np.diff(x, axis=0), axis=1) == pytest.approx(2.5, abs=1e-6)
    assert np.abs(x[:, 2]).max() < 0.01


def test_a_flat_sheet_of_links_sinks(lmp):
    """Its middle would sink faster than its edge, and only second-order strain resists that."""
    x = 2.5 * np.array([(i + j / 2, j * np.sqrt(0.75), 0) for i in range(4) for j in range(4)])
    apart = np.linalg.norm(x[:, None] - x, axis=2)
    pairs = np.argwhere(np.triu(np.isclose(apart, 2.5)))
    script = box(["link 2.5"]) + bodies(x) + bonds(*((1, i + 1, j + 1) for i, j in pairs))
    script += "fix weight all addforce 0 0 -5\n" + SPHERES + "blobs * 12\ntimestep 0.1\n"
    run = lmp(script + dump(every=20) + thermo("f_fluid[1]") + "run 20")
    end = run.last(*XYZ)
    lengths = np.linalg.norm(end[pairs[:, 0]] - end[pairs[:, 1]], axis=1)
    assert lengths == pytest.approx(2.5, abs=1e-6)
    assert end[:, 2].max() < -3 * 10 / (6 * np.pi)
    assert np.median(run.thermo["f_fluid[1]"]) < 20


def test_a_hanging_chain_settles_in_steps_far_longer_than_its_tension_allows_explicitly(lmp):
    """Equal weights on a chain between two clamps: the slopes of the links are evenly spaced."""
    angles = np.linspace(-1, 1, 9)
    x = np.cumsum([(0, 0, 0), *(2.5 * np.c_[np.cos(angles), 0 * angles, np.sin(angles)])], axis=0)
    script = box(["link 2.5"]) + bodies(x) + chain(10)
    script += "group ends id 1 10\nfix weight all addforce 0 0 -1\n" + SPHERES
    x = lmp(script + "hydro none fixed ends\ntimestep 1e4\n" + dump(every=9) + "run 9").last(*XYZ)
    steps = np.diff(np.diff(x[:, 2]) / np.diff(x[:, 0]))
    assert steps == pytest.approx(steps.mean(), rel=1e-5)


@pytest.mark.parametrize("ranks", [1, 2])
def test_molecules_turn_about_the_line_through_their_bonded_atoms(lmp, ranks):
    places = np.array(
        [
            (0, 0, 0),
            (2.5, 0, -1),
            (0, 2.5, -1),
            (0.5, 0.2, 3),
            (3, 0, 4.5),
            (0, -2.5, 5),
            (9, 0, 4.5),
        ]
    )
    script = box(["hinge 0 0 0 0 0 0 0 0 1 speed 0.5", "link 6"], 14, "p p p")
    script += bodies(places + 5, types=[1] * 6 + [2]) + bonds((1, 1, 4), (2, 5, 7))
    script += "set atom 1*3 mol 2\nset atom 4*6 mol 1\n"
    script += "".join(
        f"set atom {k + 1} image {words(np.floor((x + 12) / 14)).replace('.0', '')}\n"
        for k, x in enumerate(places)
    )
    script += "fix fluid all multiblob molecule 1 radius 1 1 shape 2 sphere 1 blobs 2 12\n"
    script += "fix gaps all contact/barrier 0.05\ntimestep 0.01\n"
    x = lmp(script + dump("xu yu zu", every=200) + "run 200", ranks).last("xu", "yu", "zu")

    def dihedral(x):
        line = (x[3] - x[0]) / np.linalg.norm(x[3] - x[0])
        first, second = np.cross(line, x[1] - x[0]), np.cross(line, x[4] - x[3])
        return np.arctan2(np.cross(first, second) @ line, first @ second)

    assert dihedral(x) - dihedral(places) == pytest.approx(1, abs=1e-8)
    for i, j in (0, 3), (1, 3), (2, 3), (0, 4), (0, 5):
        kept = np.linalg.norm(places[i] - places[j])
        assert np.linalg.norm(x[i] - x[j]) == pytest.approx(kept, abs=1e-10)
    assert np.linalg.norm(x[4] - x[6]) == pytest.approx(6, abs=1e-6)


def test_linked_bodies_have_contact_and_others_that_are_joined_do_not(lmp):
    script = box(["ball 0 0 0.8 0 0 -0.8", "link 2.3"])
    script += bodies([(0, 0, 0), (0, 0, 1.6), (2.3, 0, 1.6), (4.6, 0, 1.6)])
    script += bonds((1, 1, 2), (2, 2, 3), (2, 3, 4)) + "variable f atom -5*(x-1)*(id==4)\n"
    script += "variable g atom -5*(z-3)*(id==4)\nfix fold all addforce v_f 0 v_g\n"
    script += SPHERES + "hydro near\nfix gaps all contact/barrier 0.1\ntimestep 0.1\n"
    x = lmp(script + dump(every=300) + "run 300").last(*XYZ)
    assert np.linalg.norm(x[0] - x[1]) <= 1.6 + 1e-6
    assert np.linalg.norm(x[1] - x[3]) >= 2.1

    script = box(["link v_length"]) + bodies([(0, 0, 0), (3, 0, 0)]) + chain(2)
    script += "variable length equal 3-time\n" + SPHERES + "hydro none\n"
    message = lmp.error(script + "fix gaps all contact/barrier 0.1\ntimestep 0.2\nrun 10")
    assert "the link between atoms 1 and 2 would crush atoms 1 and 2" in message
    assert "where step 4 put them" in message


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_motor_that_would_tear_a_joint_or_crush_a_body_is_an_error(lmp, ranks):
    arm = box(["hinge 0 0 0 -3 0 0 0 0 1 speed 1", "link 4"])
    arm += bodies([(0, 0, 0), (3, 0, 0), (3, -4, 0), (0, 3, 0)]) + bonds((1, 1, 2))
    fluid = "group held id 1 3 4\n" + SPHERES + "hydro none fixed held\ntimestep 0.05\n"
    message = lmp.error(arm + bonds((2, 2, 3)) + fluid + "run 40", ranks)
    assert "ERROR: Fix multiblob: the " in message
    assert "would be torn" in message
    message = lmp.error(arm + fluid + "fix gaps all contact/barrier 0.05\nrun 40", ranks)
    assert "the hinge between atoms 1 and 2 would crush atoms 2 and 4" in message
    stalled = arm.replace("speed 1", "torque 100") + fluid + "fix gaps all contact/barrier 0.05\n"
    x = lmp(stalled + dump(every=200) + "run 200", ranks).last(*XYZ)
    assert np.linalg.norm(x[1] - x[3]) == pytest.approx(2.05, abs=5e-4)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.sanitize
def test_an_open_joint_is_named_unless_the_overlaps_are_relaxed(lmp, ranks):
    random = np.random.default_rng(5)
    turns = quaternions_of(Rotation.from_rotvec(random.normal(size=(6, 3)) / 2))
    script = box(["link 2.5", "hinge 0 0 1.2 0 0 -1.2 1 0 0", "fiber 2.2 1 1"])
    script += bodies([(0.3 * k * k, 0, 1.7 * k) for k in range(6)], turns)
    script += (
        bonds((1, 1, 2), (2, 2, 3), (3, 3, 4), (3, 4, 5), (1, 5, 6)) + SPHERES + "hydro none\n"
    )
    message = lmp.error(script + "run 0", ranks)
    assert " between atoms " in message
    assert "overlap relax" in message
    assert "at the start of the run" in lmp.error(
        script + "fix gaps all contact/barrier 0.1\nrun 0"
    )
    script += "fix gaps all contact/barrier 0.1 overlap relax\n"
    run = lmp(script + dump(*QUATERNION) + thermo("f_gaps[1]") + "run 0", ranks)
    x, frames = run.last(*XYZ), rotations(run.last(*QUATERNION))
    assert np.linalg.norm(x[0] - x[1]) == pytest.approx(2.5, abs=1e-6)
    for a, half in (1, 1.2), (2, 1.1), (3, 1.1):
        ends = x[a : a + 2] + frames[a : a + 2].apply([(0, 0, half), (0, 0, -half)])
        assert ends[0] == pytest.approx(ends[1], abs=1e-6)
    assert frames[1].apply([1, 0, 0]) == pytest.approx(frames[2].apply([1, 0, 0]), abs=1e-6)
    assert run.thermo["f_gaps[1]"][0] >= 0.1


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_joint_whose_atoms_have_changed_order_is_recognised(lmp, ranks):
    script = box(["fiber 2 1 1"]) + bodies([(0.1, 0, 2), (0.1, 0, 0)]) + chain(2) + SPHERES + "\n"
    assert "would be closed if its atoms changed places" in lmp.error(script + "run 0", ranks)
    script += "displace_atoms all random 1e-4 1e-4 1e-4 1\nfix gaps all contact/barrier 0.1 overlap relax\n"
    assert "would be closed if its atoms changed places" in lmp(script + "run 0", ranks).output


def test_joints_that_rounding_has_opened_are_closed_with_no_keyword(lmp):
    script = box(["link 2.828427125"]) + bodies([(0, 0, 0), (2.00002, 2, 0)]) + chain(2) + SPHERES
    run = lmp(script + "hydro none\ntimestep 1e-9\n" + dump(*VELOCITY) + "run 1")
    assert np.linalg.norm(np.diff(run.last(*XYZ), axis=0)) == pytest.approx(2.828427125, abs=2e-7)
    assert np.abs(run.last(*VELOCITY)).max() < 1e-5


@pytest.mark.parametrize("ranks", [1, 2])
def test_bonds_may_be_made_and_broken_during_a_run(lmp, ranks):
    script = box(["link 2.4"]) + bodies([(-3, 0, 0), (3, 0, 0)]) + "pair_style zero 3.5\n"
    script += "pair_coeff * *\nvariable f atom (2*(step>60)-1)*10*(2*id-3)\nfix push all addforce v_f 0 0\n"
    script += SPHERES + "hydro none order 2\nfix gaps all contact/barrier 0.1\ntimestep 0.1\n"
    script += "fix make all bond/create 1 1 1 3.0 1 iparam 1 1 jparam 1 1\n"
    frames = lmp(script + dump() + thermo("bonds") + "run 29\nrun 71", ranks).frames()
    apart = np.array([frame["x"][1] - frame["x"][0] for frame in frames])
    assert apart[31:] == pytest.approx(2.4, abs=1e-6)

    # These two overlap when their joint breaks, and are pushed apart.
    script = box(["fiber 1.7 5 5"]) + "create_fiber 1 1 2 0 0 -1 0 0 1\npair_style zero 3.5\n"
    script += "pair_coeff * *\n" + SPHERES + "hydro none\nfix gaps all contact/barrier 0.1\n"
    script += "fix cut all bond/break 4 1 1.0\n" + dump() + thermo("bonds f_gaps[1]")
    for runs in "run 7", "run 4\nrun 3":
        frames = lmp(script + runs, ranks).frames()
        apart = np.array([frame["z"][1] - frame["z"][0] for frame in frames])
        assert apart[:4] == pytest.approx(1.7)
        assert apart[5:] == pytest.approx(2.1, abs=1.1e-3)


@pytest.mark.sanitize
def test_a_hybrid_style_has_springs_beside_joints(lmp):
    script = box(["link 3", "link 3"]).replace(
        "bond_style joint", "bond_style hybrid joint harmonic"
    )
    script = script.replace(" link", " joint link") + "bond_coeff 2 harmonic 2 3\n"
    script += bodies([(0, 0, 0), (3, 0, 0), (7, 0, 0)]) + bonds((1, 1, 2), (2, 2, 3))
    script += "group clamp id 1\ngroup tip id 3\nfix pull tip addforce 2 0 0\n"
    script += SPHERES + "hydro none fixed clamp\ntimestep 1\n" + energy_output(every=200)
    run = lmp(script + dump(every=200) + joint_dump(200) + "run 200")
    assert run.last("x").ravel() == pytest.approx([0, 3, 6.5])
    assert joint_rows(run)[:, 0] == pytest.approx([-2, -2])
    assert run.thermo["E_bond"][-1] == pytest.approx(0.5)


@pytest.mark.parametrize("pair", ["", "pair_style zero 1.0\npair_coeff * *\n"])
def test_the_ghost_cutoff_follows_a_link_that_grows(lmp, pair):
    script = box(["link v_length"], 80, "p p p")
    script += bodies([(0, 0, -1.5), (0, 0, 1.5)]) + chain(2) + "variable length equal 3+time\n"
    run = lmp(script + pair + SPHERES + "hydro none\ntimestep 1\n" + dump(every=30) + "run 30", 2)
    assert run.last("z").ravel() == pytest.approx([-16.5, 16.5])
    assert "WARNING" not in run.output.partition("Per MPI rank")[2]
    message = lmp.error(script + SPHERES + "hydro none\ntimestep 1\nrun 40")
    assert "half as long as the periodic box" in message


@pytest.mark.parametrize(
    ("coefficients", "more", "expected"),
    [
        ("rope 1", "", "must be link or ball or hinge or fiber"),
        ("link 0", "", "the length of a link must be positive"),
        ("link 3 4", "", 'unexpected argument "4"'),
        ("ball 0 0 1", "", "BX"),
        ("hinge 0 0 1 0 0 -2 0 0 0", "", "its axis N is zero"),
        ("hinge 0 0 1 0 0 -2 0 0 1 power 3", "", "must be speed or torque"),
        ("fiber 0 1 1", "", "must not be zero"),
        ("fiber 3 -1 1", "", "bending modulus B must be zero or more"),
        ("fiber 3 1 1 0 2 0", "", "must turn by less than pi"),
        ("link v_gone", "", "variable gone does not exist"),
        ("link v_own", "variable own atom 3\n", "must be of equal style"),
        ("link v_own", "variable own equal 3-4*step\n", "variable own is -1"),
        (
            "link v_own",
            "compute e all pe/atom\ncompute sum all reduce sum c_e\nvariable own equal 3+c_sum\n",
            "not tallied",
        ),
        ("link 3", "unfix fluid\n", "only fix multiblob keeps joints closed"),
        (
            "link 3",
            "group one id 1\nunfix fluid\n" + SPHERES.replace("all", "one") + "\n",
            "atom 2 is not in",
        ),
        ("link 3", "fix gaps all contact/barrier 0.1 solver nlopt\n", 'need "solver native"'),
        (
            "link 3",
            "set atom * mol 1\nunfix fluid\nfix fluid all multiblob molecule 1 radius * 1\n",
            "same rigid body",
        ),
        (
            "fiber 3 1 1",
            "set atom 1 mol 1\nset atom 2 mol 2\nunfix fluid\nfix fluid all multiblob molecule 1 radius * 1\n",
            "no z axis",
        ),
        (
            "ball 0 0 1 0 0 -2",
            "set atom 1 mol 1\nset atom 2 mol 2\nunfix fluid\nfix fluid all multiblob molecule 1 radius * 1\n",
            "offsets must be zero",
        ),
    ],
)
def test_bad_input_is_named(lmp, coefficients, more, expected):
    script = box([coefficients]) + bodies([(0, 0, 0), (0, 0, 3)]) + chain(2)
    assert expected in lmp.error(script + SPHERES + "hydro none\n" + more + "run 1", 2)
