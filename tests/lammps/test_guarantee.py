"""Whatever else acts in a step, the gaps hold and the output is true, or the run stops."""

import pytest

from scenes import YEAR, atoms, dump, pull, thermo

GAPS = "fix gaps all contact/barrier 0.01\n"


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_compute_that_is_read_in_mid_step_changes_nothing(lmp, ranks):
    script = atoms((-1.5, 0, 0), (1.5, 0, 0), (0, 8, 0), style="sphere", boundary="f f f")
    script += """group two id 1 2
group marker id 3
variable push atom -200*x
fix push two addforce v_push 0 0
fix fluid two multiblob atom 1 shape 1 sphere 1 hydro none
fix gaps two contact/barrier 0.05 tol 1e-6
compute near two multiblob/gap
variable speed equal 0.01*c_near[1]
fix follow marker move variable NULL NULL NULL v_speed NULL NULL
timestep 0.2
"""
    run = lmp(script + dump() + "run 2", ranks)
    assert run.last("x").ravel()[:2] == pytest.approx([-1.025, 1.025], abs=1e-6)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.sanitize
def test_a_body_that_another_fix_turns_stops_the_run(lmp, late):
    fixes = [
        "fix fluid all multiblob atom 1 shape 1 rod 4 0.1 blobs 1 50 hydro none\n" + GAPS,
        "fix spin rotor move rotate 0 0 0 1 0 0 4\n",
    ]
    script = (
        atoms((0, 0, 0), (3, 0, 0)) + "group rotor id 1\n" + "".join(fixes[:: 1 if late else -1])
    )
    assert "another fix has turned atom 1" in lmp.error(script + "run 3")


@pytest.mark.parametrize(("every", "ranks", "first"), [(1, 1, True), (5, 2, False)])
@pytest.mark.sanitize
def test_spheres_that_swell_are_pushed_apart(lmp, every, ranks, first):
    fixes = [
        f"variable size equal ramp(2,5)\nfix swell all adapt {every} atom diameter v_size\n",
        "fix fluid all multiblob atom 1 shape 1 sphere atom blobs 1 12\n" + GAPS,
    ]
    script = atoms((0, 0, 0), (3, 0, 0), style="sphere 1") + "".join(fixes[:: 1 if first else -1])
    run = lmp(script + dump("radius") + thermo("f_gaps[1]") + "run 50", ranks)
    gaps = [frame["x"][1] - frame["x"][0] - frame["radius"].sum() for frame in run.frames()]
    assert min(gaps) >= 0.01
    assert run.thermo["f_gaps[1]"] == pytest.approx(gaps, abs=1e-12)
    assert run.last("x").ravel() == pytest.approx([-1.005, 4.005], abs=1e-3)


def test_blobs_of_a_molecule_that_swell_are_pushed_apart(lmp):
    script = atoms(
        (0, 0, 0), (0, 1, 0), (1.5, 0, 0), (1.5, 1, 0), style="hybrid sphere 1 molecular"
    )
    script += """set atom 1*2 mol 1
set atom 3*4 mol 2
variable size equal ramp(1,3)
fix swell all adapt 1 atom diameter v_size
fix fluid all multiblob molecule 1 radius 1 atom hydro none
"""
    x = lmp(script + GAPS + dump() + "run 20").last("x").ravel()
    assert x[2:] - x[:2] == pytest.approx(3.01, abs=2e-4)


@pytest.mark.skipif(YEAR < 2025, reason="this LAMMPS has no fix set")
def test_a_body_that_another_fix_enlarges_stops_the_run(lmp):
    script = atoms((0, 0, 0), (3, 0, 0), style="sphere 1")
    script += "fix fluid all multiblob atom 1 shape 1 sphere atom hydro none\n" + GAPS
    script += "variable size atom 1+step\nfix grow all set 1 0 group all diameter v_size\n"
    assert "changed the size, type or molecule" in lmp.error(script + "run 5")


@pytest.mark.parametrize(
    ("force", "torque", "bodies"), [(1e9, 0, 20), (0, 1e8, 20), (1e9, 0, 2000)]
)
def test_an_absurd_step_is_refused(lmp, force, torque, bodies):
    script = atoms(side=2.3 * bodies ** (1 / 3)) + f"create_atoms 1 random {bodies} 3 NULL\n"
    script += "set group all shape 1 1 1 quat/random 3\n" + pull(force)
    script += f"fix fluid all multiblob atom 1 shape 1 rod 3 0.5 hydro none torque {torque} 0 0\n"
    message = lmp.error(
        script + "fix gaps all contact/barrier 0.02 overlap relax\ntimestep 1\nrun 1"
    )
    assert "the step is too long" in message
    assert "left where step 0 put them" in message


def test_a_box_that_feeds_back_on_its_size_deforms_once_in_each_step(lmp):
    script = atoms((0, 0, 0), (2, 0, 0), style="sphere", boundary="p p p", side=6)
    script += "fix fluid all multiblob atom 1 shape 1 sphere 0.5 hydro none\n" + GAPS
    script += "variable by equal 0.99*lx-6\nvariable rate equal 0\n"
    script += "fix squeeze all deform 1 x variable v_by v_rate remap none\n"
    assert lmp(script + thermo("lx") + "run 5").thermo["Lx"][-1] == pytest.approx(6 * 0.99**5)
