"""order 2 and reflect, as scripts use them."""

import numpy as np
import pytest

from scenes import QUATERNION, XYZ, atoms, dump, pull

SPRING = atoms((1, 0, 0), style="sphere", boundary="f f f") + pull("6*PI")
SPRING += "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none order 2\n"
PLACES = (-1.2, 0.3, 0), (1.2, -0.4, 0.2), (0.1, 2.3, -0.3)
SHEAR = "flow 0 0.4 0 0 0 0 0 0 0"


def test_it_stays_of_second_order_as_the_step_changes(lmp):
    def error(dt):
        runs = "".join(
            f"timestep {dt * share}\nrun {round(0.25 / dt / share)}\n"
            for share in (1, 0.25, 1, 0.5)
        )
        return abs(lmp(SPRING + dump() + runs).last("x").item() - np.exp(-1))

    assert np.log2(error(0.05) / error(0.025)) == pytest.approx(2, abs=0.15)


def test_a_force_that_jumps_between_runs_is_not_taken_for_a_trend(lmp):
    script = SPRING + "timestep 0.1\nrun 5\nunfix pull\n" + dump() + "run 3"
    assert len({frame["x"].item() for frame in lmp(script).frames()}) == 1


def test_bodies_may_come_and_go(lmp):
    script = SPRING + "timestep 0.01\nrun 50\ncreate_atoms 1 single 0 8 0\nrun 50\n"
    script += "group old id 1\ndelete_atoms group old compress no\n" + dump() + "run 50"
    assert lmp(script).last("y").item() == pytest.approx(8 * np.exp(-1), rel=2e-4)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", ["sphere 1 blobs 1 12", "rod 3 0.95 blobs 1 20"])
@pytest.mark.sanitize
def test_restarts_ranks_and_further_runs_change_nothing(lmp, shape, periodic):
    start = atoms(*PLACES, boundary="p p p" if periodic else "s s s", side=9)
    fixes = "fix push all addforce 40 0 0\n" if periodic else ""
    fixes += "variable squeeze atom 20*(2-id)\nfix squeeze all addforce 0 v_squeeze 0\n"
    fixes += "variable close atom 30*((id==1)-(id==2))\nfix close all addforce v_close 0 0\n"
    # Both runs must stop their contact iterations at the same count, because rods that lie side by
    # side magnify a difference within the gaps' tolerance a hundredfold. So the mobility's error is
    # far below that tolerance, and the tolerance is not so tight that rounding decides the count.
    fixes += f"fix fluid all multiblob atom 1 shape 1 {shape} order 2 tol 1e-12 torque 1 2 0\n"
    fixes += "fix gaps all contact/barrier 0.05 tol 1e-5\ntimestep 0.1\n"
    end = dump(*QUATERNION, "f_gaps[1]") + "run 10"
    whole = lmp(start + fixes + end.replace("run 10", "run 20"))
    assert any(frame["f_gaps[1]"].any() for frame in whole.frames()[5:15])
    expected = whole.last(*XYZ, *QUATERNION)
    parted = lmp(start + fixes + "run 10\nwrite_restart half.restart\n" + fixes + end)
    assert parted.last(*XYZ, *QUATERNION) == pytest.approx(expected, abs=1e-6)
    resumed = lmp("read_restart half.restart\n" + fixes + end, ranks=2)
    assert resumed.last(*XYZ, *QUATERNION) == pytest.approx(expected, abs=1e-6)


def test_a_body_that_is_wrapped_in_shear_follows_the_flow_exactly(lmp):
    script = atoms((0, 3, 0), style="sphere", boundary="p p p", side=8)
    script += "change_box all triclinic\nfix shear all deform 1 xy erate 0.4 remap none\n"
    script += f"fix lift all addforce 0 $(6*PI) 0\nfix fluid all multiblob atom 1 shape 1 sphere 1 hydro none order 2 {SHEAR}\n"
    run = lmp(script + "timestep 0.05\n" + dump("vx", "iy") + "run 24")
    assert run.last("iy").item() == 1
    for frame in run.frames()[22:]:
        assert frame["vx"].item() == pytest.approx(0.4 * (frame["y"].item() - 0.025), abs=1e-5)


@pytest.mark.parametrize(
    ("fixes", "message"),
    [
        ("order 2 temp 1 7", "order 2 cannot go with temp"),
        ("order 3", "order must be a whole number from 1 to 2"),
        ("\nfix gaps all contact/barrier 0.1 reflect yes solver nlopt", 'needs "solver native"'),
    ],
)
def test_what_cannot_be_mixed_is_refused(lmp, fixes, message):
    script = atoms((0, 0, 0)) + "fix fluid all multiblob atom 1 shape 1 sphere 1 "
    assert message in lmp.error(script + fixes)


@pytest.mark.parametrize("hydro", ["none", "full"])
@pytest.mark.long
def test_reflected_spheres_are_barometric_down_to_dhat(lmp, hydro):
    """The scale height is a radius, and a kick 0.08 radii. The density at dhat errs by half their ratio."""
    across = 20 if hydro == "none" else 5
    script = atoms(style="sphere", side=4000) + f"lattice sc {100.0**-3}\n"
    script += f"region layer block 0 {across - 0.5} 0 {across - 0.5} -0.1 0.1\ncreate_atoms 1 region layer\n"
    script += f"""fix weight all addforce 0 0 -1
fix fluid all multiblob atom $(1/(6*PI)) shape 1 sphere 1 blobs 1 12 hydro {hydro} wall -1.4 temp 1 9 tol 1e-2
fix gaps all contact/barrier 0.1 reflect yes
timestep {0.0032 if hydro == "none" else 0.015}
run 1000
"""
    frames = lmp(script + dump(every=10) + f"run {4000 if hydro == 'none' else 6000}").frames()
    heights = np.concatenate([frame["z"] for frame in frames]) + 0.3
    assert heights.min() >= 0
    allowed = 0.08 if hydro == "none" else 0.2  # that bias, and two standard errors
    for height in 0.04, 0.2, 1:
        assert (heights < height).mean() == pytest.approx(1 - np.exp(-height), rel=allowed)


@pytest.mark.parametrize(
    "change",
    [
        "set group all diameter 0.2",
        "timestep 5",
        "write_restart a.restart\nclear\nread_restart a.restart\n{fluid}",
    ],
)
def test_a_step_after_a_jump_is_eulers(lmp, change):
    def speed(order):
        fluid = f"fix fluid all multiblob atom 1 shape 1 sphere atom hydro none order {order}\n"
        script = atoms((1, 0, 0), style="sphere") + pull(1) + fluid + "timestep 0.1\nrun 1\n"
        return lmp(script + change.format(fluid=fluid) + "\n" + dump("vx") + "run 1").last("vx")

    assert speed(2) == pytest.approx(speed(1), abs=1e-12)


def test_a_push_that_opens_a_gap_is_no_trend(lmp):
    script = (
        atoms((0, 0, 0), (2.01, 0, 0)) + "fix fluid all multiblob atom 1 shape 1 sphere 1 order 2\n"
    )
    x = lmp(script + "fix gaps all contact/barrier 0.3\n" + dump() + "run 5").last("x").ravel()
    assert 2.3 <= x[1] - x[0] <= 2.303
