"""Chains and fibers with temp sample the limit of stiff springs. The long form is a benchmark."""

import numpy as np
import pytest

from common.files import columns
from common.statistics import mean_and_error
from joined import bodies, box, chain, rotations
from scenes import QUATERNION, XYZ, dump, thermo

DRAG = 6 * np.pi  # of a unit sphere, so that time steps are in units of its diffusion time


def random_chains(copies, links, length, **options):
    steps = np.random.default_rng(1).normal(size=(copies, links + 1, 3))
    steps *= length / np.linalg.norm(steps, axis=2, keepdims=True)
    places = np.cumsum(steps, axis=1) + 50 * np.arange(copies)[:, None, None] * [1, 0, 0]
    script = box([f"link {length}"], **options) + bodies(places.reshape(-1, 3))
    joints = "".join(chain(links + 1, first=1 + k * (links + 1)) for k in range(copies))
    return script + joints.replace("\n", " special no\n")


@pytest.mark.long
def test_a_trimer_is_freely_jointed_and_not_a_rigid_constraint(lmp):
    """Without Fixman's force, the weight sqrt(1 - cos^2 / 4) would make the result 0.964."""
    script = random_chains(100, 2, 2.0, side=20000)
    script += f"fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none temp 1 7\ntimestep {0.04 * DRAG}\n"
    frames = lmp(script + dump(every=10) + "run 5000").frames()
    links = np.diff([columns(frame, *XYZ).reshape(-1, 3, 3) for frame in frames], axis=2) / 2
    assert np.linalg.norm(links, axis=3) == pytest.approx(1, abs=5e-7)
    mean, error = mean_and_error(3 * ((links[:, :, 0] * links[:, :, 1]).sum(-1) ** 2).mean(1))
    assert error < 0.008
    assert mean == pytest.approx(1, abs=0.018)


@pytest.mark.long
@pytest.mark.parametrize(
    ("fluid", "modulus", "timestep", "steps"),
    [("hydro none", 8, 0.04, 2500), ("hydro none", 1e5, 0.2, 400), ("tol 1e-3", 100, 0.03, 700)],
)
def test_a_fiber_has_its_persistence_length(lmp, fluid, modulus, timestep, steps):
    """The second case relaxes 30,000 times in a step."""
    (lmp.folder / "blob.vertex").write_text("1\n0 0 0\n")
    script = box([f"fiber 2 {modulus} {modulus}"], 2000)
    script += "".join(f"create_fiber 1 1 4 {30 * k} 0 0 0 0 1\n" for k in range(25))
    script += f"fix fluid all multiblob atom 1 shape 1 file blob.vertex 1 {fluid} temp 1 11\n"
    script += f"timestep {timestep * DRAG}\n" + dump(*QUATERNION, every=2)
    frames = lmp(script + f"run {steps}").frames()[steps // 20 :]
    tangents = [rotations(columns(frame, *QUATERNION)).apply([0, 0, 1]) for frame in frames]
    tangents = np.reshape(tangents, (len(frames), -1, 4, 3))
    mean, error = mean_and_error(
        1 - (tangents[:, :, 1:] * tangents[:, :, :-1]).sum(-1).mean((1, 2))
    )
    angles = np.linspace(0, min(np.pi, 12 / np.sqrt(modulus)), 5000)
    weights = np.sin(angles) * np.exp(-modulus * angles**2 / 4)
    exact = np.average(1 - np.cos(angles), weights=weights)
    assert error < 0.012 * exact
    assert mean == pytest.approx(exact, rel=0.03)


@pytest.mark.long
def test_dumbbells_have_the_pressure_of_an_ideal_gas_of_molecules(lmp):
    """The link's virial, -kT for each direction, cancels the second atom's share of n kT."""
    script = random_chains(100, 1, 3.0, side=20000)
    script += f"fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none temp 1 3\ntimestep {0.1 * DRAG}\n"
    script += "compute p all pressure NULL bond\nvariable w equal c_p*vol/100\n"
    run = lmp(script + thermo("v_w") + "run 2500")
    mean, error = mean_and_error(run.thermo["v_w"][1:])
    assert error < 0.015
    assert mean == pytest.approx(-1, abs=0.05)


@pytest.mark.sanitize
def test_kicks_that_turn_joints_too_far_are_reported(lmp):
    script = random_chains(5, 2, 2.0, side=2000)
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none temp 1 7\n"
    assert "too long for joints with temp" in lmp(script + f"timestep {0.3 * DRAG}\nrun 60").output
    assert "too long for joints" not in lmp(script + f"timestep {0.03 * DRAG}\nrun 60").output
