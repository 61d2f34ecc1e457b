"""Inscribed grids and lubrication, as scripts use them."""

import numpy as np
import pytest

from scenes import VELOCITY, XYZ, atoms, dump, pull, thermo

FLUID = "fix fluid all multiblob atom 1 "
ADVICE = "bodies came closer than their grids resolve"


def brenner(gap):
    """The drag, over Stokes's, on a unit sphere that moves towards a wall."""
    a = np.arccosh(1 + gap)
    n = np.arange(1, int(15 / a))
    m = 2 * n + 1
    ratio = (2 * np.sinh(m * a) + m * np.sinh(2 * a)) / (
        4 * np.sinh(m * a / 2) ** 2 - m**2 * np.sinh(a) ** 2
    )
    return 4 / 3 * np.sinh(a) * (n * (n + 1) / ((m - 2) * (m + 2)) * (ratio - 1)).sum()


def test_hydro_near_has_brenners_drag_close_to_a_wall(lmp):
    script = atoms((0, 0, 1.01), style="sphere") + "fix down all addforce 0 0 -1\n"
    script += f"{FLUID} shape 1 sphere 1 wall 0 hydro near\ntimestep 0\n{dump(*VELOCITY)}run 1"
    speed = -lmp(script).last(*VELOCITY)[0, 2]
    assert 6 * np.pi * speed * brenner(0.01) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("radius", "shape"), [(1, "sphere 1"), (2e-6, "sphere atom")])
def test_a_sphere_at_a_wall_has_brenners_drag(lmp, radius, shape):
    run = lmp(
        atoms((0, 0, 1.001 * radius), style="sphere", side=20 * radius)
        + f"set group all diameter {2 * radius}\nfix down all addforce 0 0 -1\n"
        + f"{FLUID} shape 1 {shape} wall 0 lubrication yes\ntimestep 0\n{dump(*VELOCITY)}run 1"
    )
    speed = -run.last(*VELOCITY)[0, 2]
    assert 6 * np.pi * radius * speed * brenner(1e-3) == pytest.approx(1, abs=0.01)
    assert "43 blobs, inscribed" in run.output
    assert ADVICE not in run.output


@pytest.mark.parametrize(("order", "timestep", "error"), [(2, 0.02, 0.02), (1, 0.01, 0.05)])
def test_spheres_that_pass_in_shear_return_to_their_offset(lmp, order, timestep, error):
    run = lmp(
        atoms((-5, 0.25, 0), (5, -0.25, 0), style="sphere")
        + f"{FLUID} shape 1 sphere 1 flow 0 1 0 0 0 0 0 0 0 lubrication yes order {order}\n"
        + "fix gaps all contact/barrier 1e-5\nvariable dx equal x[1]-x[2]\n"
        + "variable dy equal y[1]-y[2]\nfix stop all halt 1 v_dx > 10 error continue\n"
        + f"{thermo('v_dx', 'v_dy', 'f_gaps[3]')}timestep {timestep}\nrun 5000"
    )
    assert run.thermo["v_dx"][-1] > 10
    assert run.thermo["v_dy"][-1] == pytest.approx(0.5, rel=error)
    assert not run.thermo["f_gaps[3]"].any()


def test_a_mixture_with_noise_and_contact_is_the_same_on_two_ranks_and_across_a_restart(lmp):
    start = atoms((0, 0, 1), (2.3, 0.2, 0), (-1.9, 0, 0), types=3) + "set type 2 quat 1 0 0 70\n"
    fixes = (
        f"{pull(20)}{FLUID} shape 1 sphere 1 shape 2 rod 4 0.7 shape 3 boomerang 3 0.4 blobs * 12 "
        "wall -2.1 lubrication yes temp 0.05 3 tol 1e-9\n"
        f"fix gaps all contact/barrier 0.05 overlap relax tol 1e-7\ntimestep 0.1\n{dump()}"
        + thermo("f_gaps[3]")
    )
    whole = lmp(start + fixes + "run 12")
    assert whole.thermo["f_gaps[3]"].any()
    places = whole.last(*XYZ)
    lmp(start + fixes + "run 6\nwrite_restart half.restart", ranks=2)
    resumed = lmp("read_restart half.restart\n" + fixes + "run 6", ranks=2)
    assert resumed.last(*XYZ) == pytest.approx(places, abs=1e-5)


@pytest.mark.parametrize(("gap", "told"), [(0.1, True), (2, False)])
def test_the_summary_says_when_gaps_were_not_resolved(lmp, gap, told):
    output = lmp(atoms((0, 0, 0), (2 + gap, 0, 0)) + FLUID + "shape 1 sphere 1\nrun 2").output
    assert (ADVICE in output) == told
    assert ('"lubrication yes"' in output) == told
