"""Bodies that are held, driven or swim; the flow at probes; and the mobility matrix."""

import numpy as np
import pytest

from common.files import columns
from common.molecules import write_molecules
from common.shapes import rotation
from scenes import QUATERNION, VELOCITY, XYZ, atoms, dump, fix_columns, thermo

HOLDING = fix_columns("fluid", 11, 16)
FLOW = [f"c_flow[{k}]" for k in (1, 2, 3)]
PROBES = "compute flow all multiblob/flow\n"
FLUID = "fix fluid all multiblob atom 1 shape * sphere 1 "
BLOBS = np.array([[0, 0, 0], [0.8, 0, 0], [0, 0.9, 0.1], [0.1, 0.2, 1.0], [-0.7, -0.3, 0.4]])
RADIUS = 0.3


def blob_flow(points, blobs, point_radius):
    """Rotne and Prager's tensor for unit viscosity, from blobs to points that do not overlap them."""
    tensor = np.zeros((len(points), 3, len(blobs), 3))
    for i, j in np.ndindex(len(points), len(blobs)):
        apart = points[i] - blobs[j]
        r = np.linalg.norm(apart)
        if r == 0:
            tensor[i, :, j] = np.eye(3) / (6 * np.pi * RADIUS)
            continue
        along = np.outer(apart, apart) / r**2
        faxen = (RADIUS**2 + point_radius**2) / r**2 * (np.eye(3) / 3 - along)
        tensor[i, :, j] = (np.eye(3) + along + faxen) / (8 * np.pi * r)
    return tensor.reshape(3 * len(points), -1)


def dense_solve(centres, arms, slips, loads, prescribed, gradient, viscosity, probes):
    """The velocities, the holding loads and the flow. `prescribed` is NaN for a free component."""
    blobs = (centres[:, None] + arms).reshape(-1, 3)
    rigid = np.zeros((*arms.shape, len(centres), 6))
    for i, k in np.ndindex(arms.shape[:2]):
        rigid[i, k, :, i] = np.hstack([np.eye(3), np.cross(arms[i, k], np.eye(3))])
    rigid = rigid.reshape(blobs.size, -1)
    free = np.isnan(prescribed.ravel())
    velocities = np.nan_to_num(prescribed.ravel())
    system = np.block(
        [
            [blob_flow(blobs, blobs, RADIUS) / viscosity, -rigid[:, free]],
            [rigid[:, free].T, np.zeros((free.sum(), free.sum()))],
        ]
    )
    wanted = rigid @ velocities + slips.ravel() - (blobs @ gradient.T).ravel()
    answer = np.linalg.solve(system, np.concatenate([wanted, loads.ravel()[free]]))
    forces, velocities[free] = answer[: blobs.size], answer[blobs.size :]
    flow = (blob_flow(probes, blobs, 0) @ forces).reshape(-1, 3) / viscosity + probes @ gradient.T
    return velocities.reshape(-1, 6), (rigid.T @ forces).reshape(-1, 6) - loads, flow


def write_rows(path, rows):
    np.savetxt(path, rows, header=str(len(rows)), comments="")


def assert_close(found, expected):
    assert np.abs(found - expected).max() < 1e-8 * np.abs(expected).max()


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_mixture_matches_a_dense_solve(lmp, ranks):
    centres = np.array([[-4.0, 0, 0], [0, -1, 0.5], [3, 2, -1], [0, 3, 2], [1, -3, -3]])
    probes = np.array([[-2.0, 2, -2], [5, -4, 3], [0, 0.5, -3]])
    slip = np.random.default_rng(1).normal(size=BLOBS.shape)
    write_rows(lmp.folder / "a.vertex", BLOBS)
    write_rows(lmp.folder / "a.slip", slip)
    run = lmp(
        atoms(*centres, *probes, types=6)
        + "set group all quat/random 7\ngroup bodies type 1:5\ngroup still id 2\ngroup driven id 3 4\n"
        + "group again id 4\nvariable wy atom 0.1*id\nvariable vz equal -0.4\nvariable fx atom id\n"
        + "fix push bodies addforce v_fx -2 1\nfix fluid bodies multiblob atom 1.3 tol 1e-11 "
        + f"shape 1*5 file a.vertex {RADIUS} slip 4*5 file a.slip torque 0.5 0 -1 fixed still "
        + "flow 0.1 0.2 0 0 -0.1 0 0.3 0 0 move driven 0.2 NULL v_vz NULL v_wy NULL "
        + f"move again 0.7 NULL NULL NULL NULL 0\n{PROBES}"
        + f"{dump(*VELOCITY, *QUATERNION, *HOLDING, *FLOW)}timestep 0\nrun 1",
        ranks,
    )
    turns = np.array([rotation(q) for q in run.last(*QUATERNION)[:5]]).transpose(0, 2, 1)
    prescribed = np.full((5, 6), np.nan)
    prescribed[1] = 0
    prescribed[2, [0, 2, 4]] = 0.2, -0.4, 0.3
    prescribed[3, [0, 2, 4, 5]] = 0.7, -0.4, 0.4, 0
    velocities, holding, flow = dense_solve(
        centres,
        BLOBS @ turns,
        slip @ turns * np.array([0, 0, 0, 1, 1])[:, None, None],
        np.array([[i, -2, 1, 0.5, 0, -1] for i in range(1, 6)]),
        prescribed,
        np.array([[0.1, 0.2, 0], [0, -0.1, 0], [0.3, 0, 0]]),
        1.3,
        probes,
    )
    assert_close(run.last(*VELOCITY)[:5], velocities)
    assert_close(run.last(*HOLDING)[:5], holding)
    assert_close(run.last(*FLOW)[5:], flow)
    assert not run.last(*HOLDING)[:5][np.isnan(prescribed)].any()
    assert not run.last(*FLOW)[:5].any()


def test_molecules_are_held_by_any_of_their_atoms(lmp):
    centres = np.array([[-2.0, 0, 0], [2, 0, 0.5], [0, 3, 0]])
    arms = np.tile(BLOBS - BLOBS.mean(0), (3, 1, 1))
    write_molecules(lmp.folder / "m.data", centres, np.tile([1.0, 0, 0, 0], (3, 1)), arms[0])
    run = lmp(
        "atom_style molecular\nboundary s s s\nread_data m.data\ngroup still id 2\n"
        + "group driven molecule 2\nvariable vx atom id/8\nfix fluid all multiblob molecule 1 "
        + f"radius 1 {RADIUS} tol 1e-11 fixed still move driven v_vx NULL NULL NULL NULL 2\n"
        + f"{dump(*VELOCITY, *HOLDING)}timestep 0.01\nrun 3",
        ranks=2,
    )
    prescribed = np.full((3, 6), np.nan)
    prescribed[0] = 0
    prescribed[1, [0, 5]] = 1, 2
    velocities, holding, _ = dense_solve(
        centres, arms, 0 * arms, np.zeros((3, 6)), prescribed, np.zeros((3, 3)), 1, np.ones((1, 3))
    )
    first, second = run.frames()[:2]
    assert_close(columns(second, *VELOCITY)[::5], velocities)
    assert_close(columns(second, *HOLDING)[::5], holding)
    assert np.array_equal(run.last(*XYZ)[:5], columns(first, *XYZ)[:5])


@pytest.mark.parametrize("keywords", ["grid matched", "grid inscribed", "hydro none"])
@pytest.mark.sanitize
def test_a_squirmer_has_its_speed_and_its_stresslet(lmp, keywords):
    radius, viscosity, b1, b2 = 2e-6, 1e-3, 3e-5, -5e-5
    stress = [f"c_stress[{k}]" for k in range(1, 7)]
    run = lmp(
        atoms((0, 0, 0), side=20 * radius)
        + f"set atom 1 quat 1 2 0 50\nfix fluid all multiblob atom {viscosity} {keywords} "
        + f"shape 1 sphere {radius} slip 1 squirmer {b1} {b2}\nfix_modify fluid virial yes\n"
        + f"compute stress all stress/atom NULL virial\n{dump(*VELOCITY, *QUATERNION, *stress)}run 1"
    )
    heading = rotation(run.last(*QUATERNION)[0])[:, 2]
    assert run.last(*VELOCITY)[0, :3] == pytest.approx(2 * b1 / 3 * heading, abs=1e-3 * b1)
    exact = 4 * np.pi * viscosity * b2 * radius**2 * (np.outer(heading, heading) - np.eye(3) / 3)
    exact = exact[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    assert run.last(*stress)[0] == pytest.approx(exact, abs=1e-3 * np.abs(exact).max())


@pytest.mark.parametrize("b1", [1, -1])
@pytest.mark.parametrize("b2", [3, -3])
def test_a_squirmer_with_negative_b2_pushes_the_fluid_out_along_its_axis(lmp, b1, b2):
    script = atoms((0, 0, 0), (0, 0, 20), (0, 0, -20), style="sphere", types=2, side=50)
    script += "group body type 1\ngroup probes type 2\ncompute flow probes multiblob/flow\n"
    script += f"fix fluid body multiblob atom 1 shape 1 sphere 1 slip 1 squirmer {b1} {b2}\n"
    above, below = lmp(script + dump("c_flow[3]") + "run 1").last("c_flow[3]")[1:, 0]
    assert (above - below) / 2 == pytest.approx(-b2 * (20**-2 - 20**-4), rel=0.01)  # Blake (1971)
    assert above * b2 < 0 < below * b2


@pytest.mark.parametrize("grid", ["matched", "inscribed"])
@pytest.mark.sanitize
def test_the_flow_about_a_dragged_sphere_is_stokess(lmp, grid):
    out = np.random.default_rng(2).normal(size=(20, 3))
    out /= np.linalg.norm(out, axis=1, keepdims=True)
    run = lmp(
        atoms((0, 0, 0), *(2 * out), types=2)
        + f"group ball id 1\nfix fluid ball multiblob atom 1 shape 1 sphere 1 grid {grid} "
        + f"move ball 0 0 1 0 0 0\n{PROBES}{dump(*FLOW, *HOLDING)}run 1"
    )
    along = out * out[:, 2:]
    exact = 3 / 8 * ([0, 0, 1] + along) + ([0, 0, 1] - 3 * along) / 32
    errors = np.linalg.norm(run.last(*FLOW)[1:] - exact, axis=1) / np.linalg.norm(exact, axis=1)
    assert errors.max() < 0.01
    assert run.last(*HOLDING)[0, 2] == pytest.approx(6 * np.pi, rel=1e-3)
    assert "WARNING" not in run.output


@pytest.mark.parametrize(
    "keywords", ["hydro none temp 0.1 3", "order 2", "lubrication yes temp 0.1 3"]
)
def test_spheres_pass_a_pillar_alike_on_two_ranks_across_a_restart_and_when_watched(lmp, keywords):
    pillar = [(0, 0, z) for z in (0.9, 2.1, 3.3)]
    start = atoms(*pillar, (-2.2, 0.5, 2), (-1.5, -1.3, 3.4), (5, 5, 5))
    start += "group pillar id 1:3\ngroup pushed id 5\ngroup bodies id 1:5\ngroup probe id 6\n"
    fixes = (
        f"fix pull all addforce 200 0 0\nfix fluid bodies multiblob atom 1 shape 1 sphere 1 blobs 1 12 "
        f"wall 0 tol 1e-9 {keywords} fixed pillar move pushed 1 NULL NULL NULL NULL NULL\n"
        "fix gaps bodies contact/barrier 0.1 overlap relax tol 1e-7\ncompute near all multiblob/gap\n"
        f"timestep 0.05\n{dump(*HOLDING)}{thermo('f_gaps[3]', 'c_near[1]')}"
    )
    if "none" not in keywords:
        fixes += "compute flow probe multiblob/flow\n"
    whole = lmp(start + fixes + "run 12")
    assert whole.thermo["f_gaps[3]"].any()
    assert whole.thermo["c_near[1]"].min() >= 0.1
    places, holding = whole.last(*XYZ), whole.last(*HOLDING)
    assert np.array_equal(places[:3], pillar)
    assert places[4, 0] == pytest.approx(-0.9, abs=1e-12)
    if "none" not in keywords:
        watched = lmp(start + fixes + "dump seen probe custom 1 seen.dump c_flow[1]\nrun 12")
        assert np.array_equal(watched.last(*XYZ), places)
    lmp(start + fixes + "run 6\nwrite_restart half.restart", ranks=2)
    resumed = lmp("read_restart half.restart\n" + fixes + "run 6", ranks=2)
    assert resumed.last(*XYZ) == pytest.approx(places, abs=1e-5)
    assert resumed.last(*HOLDING) == pytest.approx(holding, abs=1e-4 * np.abs(holding).max())


def test_with_order_2_a_motion_that_varies_is_followed_to_second_order(lmp):
    def error(steps):
        script = atoms((0, 0, 0)) + f"variable vx equal cos(time)\n{FLUID} order 2 "
        script += f"move all v_vx 0 0 0 0 0\n{dump()}timestep {1 / steps}\nrun {steps}"
        return abs(lmp(script).last("x")[0, 0] - np.sin(1))

    assert error(20) / error(40) > 3.5


def pinch(offset, keywords, timestep=0.01):
    """One sphere is driven down on another, which lies on the wall."""
    script = atoms((0, 0, 3.1), (offset, 0, 1.03)) + "group upper id 1\ngroup lower id 2\n"
    script += (
        f"{FLUID} wall 0 move upper 0 0 -1 0 0 0 {keywords}\nfix gaps all contact/barrier 0.01\n"
    )
    return script + f"{dump()}timestep {timestep}\nrun 20"


@pytest.mark.parametrize(
    "keywords",
    ["", "lubrication yes", "hydro none", "fixed lower", "move lower 0 0 NULL NULL NULL NULL"],
)
@pytest.mark.parametrize("timestep", [0.01, 0.06])
def test_a_crush_stops_the_run_with_both_named(lmp, keywords, timestep):
    message = lmp.error(pinch(0, keywords, timestep), ranks=2)
    assert "atom 1 is driven against atom 2" in message
    assert "The bodies are left where step" in message


@pytest.mark.parametrize("keywords", ["", "lubrication yes order 2"])
@pytest.mark.parametrize("offset", [3e-3, 0.1])
def test_a_sphere_that_is_pinched_off_centre_slides_out_no_farther_than_it_must(
    lmp, offset, keywords
):
    upper, lower = lmp(pinch(offset, keywords)).last(*XYZ)
    assert lower[2] == pytest.approx(1.01, abs=2e-3)
    assert np.linalg.norm(upper - lower) == pytest.approx(2.01, abs=2e-3)


def matrix_of(lmp, script, size):
    rows = "".join(
        f'print "row{i} {" ".join(f"$(c_m[{i}][{j}])" for j in range(1, size + 1))}"\n'
        for i in range(1, size + 1)
    )
    run = lmp(script + "run 0\n" + rows, ranks=2)
    return np.array([run.printed(f"row{i}") for i in range(1, size + 1)])


def test_the_mobility_matrix_and_its_inverse_match_a_dense_solve(lmp):
    centres = np.array([[-3.0, 0, 0], [0, -1, 0.5], [3, 2, -1], [0, 3, 2]])
    write_rows(lmp.folder / "a.vertex", BLOBS)
    script = atoms(*centres) + "group chosen id 1 3\ngroup still id 2 3\nvariable eta equal 1.3\n"
    script += (
        f"fix fluid all multiblob atom v_eta shape 1 file a.vertex {RADIUS} tol 1e-10 fixed still\n"
    )
    arms = np.tile(BLOBS, (4, 1, 1))
    prescribed = np.full((4, 6), np.nan)
    prescribed[1] = 0
    expected = []
    for i, k in np.ndindex(2, 6):
        loads = np.zeros((4, 6))
        loads[2 * i, k] = 1
        solved = dense_solve(
            centres, arms, 0 * arms, loads, prescribed, np.zeros((3, 3)), 1.3, np.ones((1, 3))
        )
        expected.append(solved[0][::2].ravel())
    script += "compute m chosen multiblob/mobility"
    assert_close(matrix_of(lmp, script + "\n", 12), np.array(expected))
    assert_close(matrix_of(lmp, script + " resistance\n", 12), np.linalg.inv(expected))


@pytest.mark.sanitize
def test_the_mobility_matrix_follows_the_bodies_and_may_be_defined_before_the_fix(lmp):
    script = atoms((0, 0, 0), (0, 0, 3)) + "compute m all multiblob/mobility\n"
    script += (
        f"group upper id 2\n{FLUID} move upper 0 0 100 0 0 0\n{thermo('c_m[3][9]', 'f_fluid[1]')}"
    )
    coupling = lmp(script + "timestep 1\nrun 2").thermo["c_m[3][9]"]
    assert coupling[0] == pytest.approx((1 / 0.698305 - 1 / 2.038655) / (12 * np.pi), rel=0.01)
    assert coupling[2] > 0
    assert coupling[1] > 1.5 * coupling[2]
