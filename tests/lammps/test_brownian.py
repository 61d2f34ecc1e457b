"""Seeded statistical tests of temp. MULTIBLOB_LONG=1 runs their long forms."""

import os

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from common.files import columns
from common.shapes import axes
from common.statistics import mean_and_error
from scenes import QUATERNION, TOP, XYZ, atoms, dump, pull, thermo

LONG = bool(os.environ.get("MULTIBLOB_LONG"))
MORE = 10 if LONG else 1


def expect_mean(name, series, exact, bias=0.0):
    """Within four standard errors, and the stated relative `bias` of the time step."""
    mean, error = mean_and_error(series, 20)
    print(f"{name}: {mean:.5g} +- {error:.2g}, exact {exact:.5g}")
    assert abs(mean - exact) < 4 * error + bias * abs(exact)


@pytest.mark.parametrize("hydro", ["full", "none"])
def test_a_lone_rod_has_its_diffusion_coefficients_and_decay_time(lmp, hydro):
    # The resistances of the true rod, L/R = 8, are 34.241 along, 42.821 across and 458.04 tumbling.
    radius, eta, energy, dt = 0.3, 0.7, 1.6, 0.02
    script = (
        atoms((0, 0, 0))
        + f"fix fluid all multiblob atom {eta} shape 1 rod 2.4 {radius} blobs 1 22 temp {energy} 41 hydro {hydro} tol 1e-4\n"
    )
    frames = lmp(script + f"timestep {dt}\n" + dump(*QUATERNION) + f"run {20000 * MORE}").frames()
    steps = np.diff([columns(frame, *XYZ)[0] for frame in frames], axis=0)
    axis = axes([columns(frame, *QUATERNION)[0] for frame in frames])
    along = (steps * axis[:-1]).sum(1) ** 2
    expect_mean("D along", along / (2 * dt), energy / (34.241 * eta * radius))
    expect_mean(
        "D across", ((steps**2).sum(1) - along) / (4 * dt), energy / (42.821 * eta * radius)
    )
    rate = 2 * energy / (458.04 * eta * radius**3)
    expect_mean(
        "axis correlation at half its decay time",
        (axis[68:] * axis[:-68]).sum(1),
        np.exp(-rate * 68 * dt),
        0.01,
    )


def contact_value(lmp, kick):
    """g(r) at contact, with its error, for spheres at 30% whose rms step along an axis is `kick` diameters."""
    bodies, diameter = 500, 1.25
    side = (bodies * np.pi / 6 * diameter**3 / 0.3) ** (1 / 3)
    dt = (kick * diameter) ** 2 / (2 * 1.7 / (6 * np.pi * 0.8 * 0.6))
    every = round(0.004 / kick**2)
    script = atoms(boundary="p p p", side=side, style="sphere")
    script += f"create_atoms 1 random {bodies} 5 NULL\ntimestep {dt}\n"
    script += "fix fluid all multiblob atom 0.8 shape 1 sphere 0.6 hydro none temp 1.7 43\n"
    script += f"fix gaps all contact/barrier 0.05 overlap relax\nrun {40 * every}\n"
    frames = lmp(script + dump(every=every) + f"run {300 * every}").frames()
    # The correction leaves a layer of pairs at dhat. Extrapolate to contact from beyond it.
    edges = np.linspace(1 + 1.5 * kick, 1.3, 15)
    middles = (edges[1:] + edges[:-1]) / 2
    shells = bodies * (bodies - 1) / side**3 * 2 * np.pi / 3 * np.diff((diameter * edges) ** 3)
    values = []
    for frame in frames:
        apart = np.column_stack([pdist(frame[x][:, None]) for x in XYZ])
        r = np.linalg.norm(apart - side * np.round(apart / side), axis=1) / diameter
        values.append(np.polyfit(middles - 1, np.histogram(r, edges)[0] / shells, 2)[-1])
    mean, error = mean_and_error(values, 20)
    print(f"kick {kick}: g(contact) {mean:.3f} +- {error:.3f}")
    return mean, error


@pytest.mark.long
def test_hard_spheres_reach_the_contact_value_of_carnahan_and_starling(lmp):
    exact = (1 - 0.3 / 2) / (1 - 0.3) ** 3
    kicks = (0.04, 0.02, 0.01, 0.005) if LONG else (0.04, 0.015)
    values, errors = np.transpose([contact_value(lmp, kick) for kick in kicks])
    assert errors.max() < 0.02 * exact
    # The bias is in proportion to the kick.
    assert np.polyfit(kicks, values, 1)[-1] == pytest.approx(exact, rel=0.05)
    if LONG:
        assert values[-1] == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("fraction", [0.3, 0.45])
@pytest.mark.long
def test_reflected_hard_spheres_have_the_pressure_of_carnahan_and_starling(lmp, fraction):
    script = f"variable fraction index {fraction}\nvariable steps index {40000 if LONG else 8000 if fraction < 0.4 else 2000}\n"
    measured, exact = lmp(script + f"include {TOP}/tests/benchmarks/in.pressure").printed("Z")
    assert measured == pytest.approx(exact, rel=0.02)


def test_a_dense_cluster_of_brownian_rods_keeps_dhat_at_every_step(lmp):
    script = atoms(side=4) + f"create_atoms 1 random {20 if LONG else 8} 5 NULL\n"
    script += "set group all shape 1 1 1 quat/random 6\n" + pull(25)
    script += "fix fluid all multiblob atom 0.9 shape 1 rod 2.4 0.4 blobs 1 18 temp 0.8 47 tol 1e-3\nfix gaps all contact/barrier 0.02 overlap relax\n"
    script += "compute near all multiblob/gap\ntimestep 0.01\n"
    steps = 100000 if LONG else 1000
    log = lmp(script + thermo("c_near[1] f_gaps[3]") + f"run {steps}").thermo
    print(f"smallest gap {log['c_near[1]'].min()}, pairs with force {log['f_gaps[3]'].mean():.1f}")
    assert len(log["Step"]) == steps + 1
    assert log["c_near[1]"].min() >= 0.02
    assert log["f_gaps[3]"].mean() > 2


def test_kt_is_in_the_scripts_units(lmp):
    script = atoms(units="si", side=1e-3, style="sphere") + "create_atoms 1 random 4000 3 NULL\n"
    script += "fix fluid all multiblob atom 8.9e-4 shape 1 sphere 4e-7 hydro none temp 298 53\ntimestep 2e-3\n"
    velocities = lmp(script + dump("vx vy vz") + "run 1").last("vx", "vy", "vz")
    expect_mean(
        "D", velocities.ravel() ** 2 * 2e-3 / 2, 1.380649e-23 * 298 / (6 * np.pi * 8.9e-4 * 4e-7)
    )
