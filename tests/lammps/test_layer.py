"""A fluid that repeats along a wall, and a slit."""

import os

import numpy as np
import pytest

from scenes import VELOCITY, XYZ, atoms, dump, fix_columns, thermo

FLOW = [f"c_flow[{k}]" for k in (1, 2, 3)]
WALLS = fix_columns("fluid", 4, 9)


def test_far_above_a_lattice_of_pulled_blobs_the_fluid_slides(lmp):
    unit, force, viscosity = 1e-6, 3e-12, 1e-3
    (lmp.folder / "one.vertex").write_text("1\n0 0 0\n")
    run = lmp(
        atoms(
            (0, 0, -3 * unit),
            (unit, 0, 0),
            (0, 0, -5 * unit),
            types=2,
            boundary="p p s",
            side=12 * unit,
        )
        + f"set atom 2 z {200 * unit}\nchange_box all z final {-6 * unit} {201 * unit} units box\n"
        + f"group blob id 1\nfix pull blob addforce {force} 0 0\nfix fluid blob multiblob atom "
        + f"{viscosity} shape 1 file one.vertex {unit / 2} wall {-5 * unit} tol 1e-8\n"
        + f"compute flow all multiblob/flow\n{dump(*FLOW)}{thermo(*WALLS)}thermo_modify norm no\ntimestep 0\nrun 1"
    )
    speed = force * 2 * unit / (viscosity * (12 * unit) ** 2)
    assert run.last(*FLOW)[1:] == pytest.approx(
        np.array([[speed, 0, 0], [0, 0, 0]]), abs=1e-7 * speed
    )
    assert [run.thermo[name][-1] for name in WALLS] == pytest.approx(
        [force, 0, 0, 0, 0, 0], abs=1e-7 * force
    )


def test_a_slit_with_no_bodies_has_the_flow_and_the_stress_of_its_keywords(lmp):
    run = lmp(
        atoms((0, 0, 1), (0, 0, 4), boundary="p p f", side=10)
        + "group none empty\nvariable u equal 3\nfix fluid none multiblob atom 2 wall 0 lid 4 "
        + "flow 0 0 0.5 0 0 0 0 0 0 poiseuille 0 v_u temp 1 1\ncompute flow all multiblob/flow\n"
        + f"{dump(*FLOW)}{thermo(*WALLS)}run 1"
    )
    assert run.last(*FLOW) == pytest.approx(np.array([[0.5, 2.25, 0], [2, 0, 0]]))
    assert [run.thermo[name][-1] for name in WALLS] == pytest.approx([100, 600, 0, -100, 600, 0])


def test_a_dilute_suspension_between_sliding_walls_has_einsteins_viscosity(lmp):
    run = lmp(
        atoms((0, 0, 0), boundary="p p f", side=30)
        + "fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 162 wall -15 lid 15 "
        + f"flow 0 0 1 0 0 0 0 0 0\n{thermo(*WALLS)}run 1"
    )
    fraction = 4 * np.pi / 3 / 30**3
    assert (run.thermo[WALLS[0]][-1] / 900 - 1) / fraction == pytest.approx(2.5, rel=0.005)


@pytest.mark.parametrize("keywords", ["lubrication yes temp 0.05 3", "order 2", "hydro none"])
@pytest.mark.long
def test_a_mixture_in_a_channel_is_the_same_on_two_ranks_and_across_a_restart(lmp, keywords):
    start = atoms(
        (0, 0, 0.6),
        (2.5, 0.2, -0.8),
        (-2.4, 2, 1),
        (0, -3, -0.6),
        types=4,
        boundary="p p f",
        side=8,
    )
    start += (
        "set type 2 quat 1 0 0 80\nchange_box all triclinic xy final 2 units box\ngroup post id 4\n"
    )
    fixes = (
        "variable fz atom 60*z\nfix pull all addforce 0 0 v_fz\nfix fluid all multiblob atom 1 shape * sphere 1 "
        "shape 2 rod 4 0.7 shape 3 boomerang 3 0.4 blobs * 12 slip 1 squirmer 1 -1 fixed post wall -1.7 lid 1.7 "
        f"poiseuille 4 1 flow 0 0 1 0 0 0 0 0 0 tol 1e-8 {keywords}\n"
        f"fix gaps all contact/barrier 0.09 overlap relax tol 1e-7\ntimestep 0.1\n{dump(*VELOCITY)}"
        "dump pairs all local 10 pairs.dump f_gaps[1*3]\n" + thermo("f_gaps[1]")
    )
    whole = lmp(start + fixes + "run 10")
    assert whole.thermo["f_gaps[1]"].min() >= 0.09
    assert whole.last("z")[0, 0] <= 1.7 - 1.09
    assert {-1, 0} <= set(whole.last("f_gaps[2]", dump="pairs.dump").ravel())
    places = whole.last(*XYZ)
    lmp(start + fixes + "run 5\nwrite_restart half.restart", ranks=2)
    resumed = lmp("read_restart half.restart\n" + fixes + "run 5", ranks=2)
    assert resumed.last(*XYZ) == pytest.approx(places, abs=1e-5)


@pytest.mark.parametrize(
    ("boundary", "keywords"), [("p p f", "lid 2"), ("p p f", ""), ("f f f", "sum fast")]
)
def test_ranks_and_threads_share_a_large_layer(lmp, boundary, keywords):
    places = [(3.5 * i - 9, 4 * j - 9, 0.5 * np.sin(i + 3 * j)) for i in range(6) for j in range(5)]
    script = atoms(*places, boundary=boundary, side=24) + "fix pull all addforce 1 0 -1\n"
    script += f"fix fluid all multiblob atom 1 shape 1 sphere 1 wall -2 {keywords} tol 1e-8\n"
    script += f"{dump(*VELOCITY)}run 1"
    alone = lmp(script).last(*VELOCITY)
    for share in {"ranks": 2}, {"threads": 2}:
        assert (
            np.abs(lmp(script, **share).last(*VELOCITY) - alone).max() < 1e-6 * np.abs(alone).max()
        )


@pytest.mark.long
def test_brownian_spheres_are_uniform_across_a_slit(lmp):
    # The spheres are held along the walls, and so too far apart to order each other.
    steps, timestep = (12000, 0.1) if os.environ.get("MULTIBLOB_LONG") else (1000, 0.3)
    places = [(x, y, 0) for x in (-7, -3, 1, 5) for y in (-7, -3, 1, 5)]
    run = lmp(
        atoms(*places, boundary="p p f", side=16)
        + "fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12 wall -1.6 lid 1.6 lubrication yes "
        + "move all 0 0 NULL NULL NULL NULL temp 1 7 tol 1e-2\nfix gaps all contact/barrier 0.1 reflect yes\n"
        + f"timestep {timestep}\n{dump()}run {steps}"
    )
    heights = np.abs([frame["z"] for frame in run.frames()[steps // 10 :]]) / 0.5
    shares = np.array(
        [((heights >= low) & (heights < low + 0.25)).mean(0) for low in (0, 0.25, 0.5, 0.75)]
    )
    means, errors = shares.mean(1), shares.std(1, ddof=1) / np.sqrt(len(places))
    print("shares from the middle out:", means, "+-", errors)
    assert np.abs(means - 0.25).max() < 3.5 * errors.max()
    assert errors.max() < 0.02


@pytest.mark.long
@pytest.mark.parametrize(("height", "keywords"), [(100, ""), (100, "lid 100"), (1e4, "lid 1e4")])
def test_a_tall_column_settles_at_the_default_tolerance_as_at_a_tight_one(lmp, height, keywords):
    random = np.random.default_rng(3)
    sites = [(x, y, z) for x in (1.7, 5, 8.3) for y in (1.7, 5, 8.3) for z in range(2, 99, 3)]
    places = random.permutation(sites)[:120] * [1, 1, height / 100] + random.uniform(
        -0.4, 0.4, (120, 3)
    )
    script = f"atom_style sphere\nboundary p p f\nregion box block 0 10 0 10 0 {height}\ncreate_box 1 box\n"
    script += "".join("create_atoms 1 single {} {} {}\n".format(*place) for place in places)
    script += f"fix weight all addforce 0 0 -1\nfix fluid all multiblob atom 1 shape 1 sphere 1 wall 0 {keywords}"
    loose, tight = (
        lmp(f"{script} {tol}\n{dump('vx vy vz')}run 1").last("vx", "vy", "vz")
        for tol in ("", "tol 1e-8")
    )
    assert np.linalg.norm(loose - tight) < 2e-3 * np.linalg.norm(tight)
    assert -1 / (6 * np.pi) < tight[:, 2].mean() < -0.2 / (6 * np.pi)  # hindered settling
