"""The mean stress and the contact forces with temp. MULTIBLOB_LONG=1 runs the long forms."""

import os

import numpy as np
import pytest

from common.statistics import mean_and_error
from scenes import TOP, VELOCITY, atoms, dump, thermo

MORE = 10 if os.environ.get("MULTIBLOB_LONG") else 1
STRESS = "compute each all stress/atom NULL virial\nfix_modify fluid virial yes\n"
# For each aspect ratio: Simha's intrinsic viscosity, from Simha (1940), J. Phys. Chem. 44, 25.
SIMHA = {0.2: 4.708, 3: 3.685, 10: 13.634}


def spheroid(aspect):
    return f"shape 1 ellipsoid 1 1 {aspect}"


@pytest.mark.sanitize
@pytest.mark.parametrize("aspect", [0.1, 3, 20])
def test_a_spheroid_has_its_brownian_stresslet(lmp, aspect):
    script = atoms((0, 0, 0), boundary="p p p", side=100) + "set atom 1 quat 0 1 0 30\n"
    script += f"fix fluid all multiblob atom 0.7 {spheroid(aspect)} hydro none temp 1.3 7\n"
    script += STRESS + "compute all all pressure NULL virial\n"
    script += dump("c_each[*]") + thermo("c_all[*]") + "run 1"
    run = lmp(script, ranks=2)
    axis = np.array([np.sin(np.pi / 6), 0, np.cos(np.pi / 6)])
    exact = 3 * 1.3 * (aspect**2 - 1) / (aspect**2 + 1) * (np.outer(axis, axis) - np.eye(3) / 3)
    exact = exact[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    items = range(1, 7)
    assert run.last(*[f"c_each[{k}]" for k in items])[0] == pytest.approx(exact, abs=0.02)
    assert [-1e6 * run.thermo[f"c_all[{k}]"][-1] for k in items] == pytest.approx(exact, abs=0.02)
    assert "WARNING" not in run.output


def test_a_molecules_brownian_stresslet_follows_from_its_rotation_in_a_strain(lmp):
    # Any body of revolution has 3 kT B (e e - I / 3), and rotates at B times the rate of strain.
    # So has this square bipyramid.
    corners = (0, 0, -3), (0, 0, 3), (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)
    script = atoms(*corners, style="molecular") + "set group all mol 1\n"
    script += "fix fluid all multiblob molecule 0.7 radius 1 1 hydro none "
    strained = lmp(script + "flow 0 0 1 0 0 0 1 0 0\n" + dump(*VELOCITY) + "run 1")
    bretherton = strained.last(VELOCITY[4])[0, 0]
    assert 0.5 < bretherton < 1
    thermal = lmp(script + "temp 1.3 7\n" + STRESS + dump("c_each[3]") + "run 1")
    assert thermal.last("c_each[3]").sum() == pytest.approx(2 * 1.3 * bretherton)


@pytest.mark.long
@pytest.mark.parametrize(
    ("aspect", "control"), [(0.2, "rate"), (3, "rate"), (10, "rate"), (3, "stress")]
)
def test_dilute_spheroids_have_simhas_viscosity(lmp, aspect, control):
    # With no contact and no coupling the bodies are dilute at any density, so they fill the box.
    bodies = 6000 if aspect == 10 else 1500
    side = (bodies * 4 * np.pi / 3 * aspect) ** (1 / 3)
    script = f"atom_style ellipsoid\nregion box prism {f'0 {side} ' * 3} 0 0 0\ncreate_box 1 box\n"
    script += f"create_atoms 1 random {bodies} 3 NULL\n"
    script += "set group all shape 1 1 1\nset group all quat/random 4\n"
    # Perrin's resistance to tumbling, for the temperature at which the rotational diffusivity is 1.
    root = np.sqrt(complex(aspect**2 - 1))
    integral = (np.log(aspect + root) / root).real
    energy = 16 * np.pi / 3 * (aspect**4 - 1) / ((2 * aspect**2 - 1) * integral - aspect)
    script += f"fix fluid all multiblob atom 1 {spheroid(aspect)} hydro none temp {energy} 5\n"
    peclet = 0.7
    value = peclet * (1 if control == "rate" else 1 + SIMHA[aspect])
    script += f"fix shear all multiblob/shear xy {control} {value}\ntimestep 0.004\n"
    script += "run 200 post no\n" + thermo("f_shear[1] f_shear[3]", every=5) + f"run {1500 * MORE}"
    log = lmp(script).thermo
    viscosity, error = mean_and_error(log["f_shear[3]"][1:] / log["f_shear[1]"][1:])
    print(f"aspect ratio {aspect}: {viscosity - 1:.3f} +- {error:.3f}, exact {SIMHA[aspect]}")
    assert viscosity - 1 == pytest.approx(SIMHA[aspect], rel=0.05)


def colloids(lmp, **variables):
    script = "".join(f"variable {name} index {value}\n" for name, value in variables.items())
    run = lmp(script + f"include {TOP}/tests/benchmarks/in.colloids")
    assert "WARNING" not in run.output
    return {name: values[len(values) // 20 :] for name, values in run.thermo.items()}


@pytest.mark.long
def test_lubricated_hard_spheres_have_the_pressure_of_carnahan_and_starling(lmp):
    log = colloids(lmp, bodies=108, time=12)
    assert log["v_particle"].mean() == pytest.approx(9.385, rel=0.04)
    assert log["v_contact"].mean() == pytest.approx(9.385, rel=0.04)


@pytest.mark.long
def test_hard_spheres_at_a_peclet_number_of_3_have_a_viscosity_near_10(lmp):
    # Foss and Brady's value is known to us only roughly. The hydrodynamic part is 6.
    log = colloids(lmp, bodies=27, hydro="full", dhat=0.002, peclet=3, timestep=0.003, time=3.5)
    assert 7.5 < 1 + log["v_xy"].mean() / 3 < 12


@pytest.mark.long
@pytest.mark.parametrize(
    ("shape", "dhat", "timestep", "time"),
    [("sphere 1", 0.02, 0.005, 80 * MORE), ("sphere 1", 0.002, 0.005, 80 * MORE)]
    # The ellipsoid takes eight minutes, so it is only in the long form.
    + [("ellipsoid 1 1.2 1.8", 0.05, 0.002, 80)] * (MORE > 1),
)
def test_contact_bears_the_weight_of_lubricated_bodies_on_a_wall(lmp, shape, dhat, timestep, time):
    # In equilibrium the fluid exerts no mean force. Unsmoothed, it would bear 20% of a sphere.
    places = [(10 * i - 25, 10 * j - 25, 2) for i in range(6) for j in range(6)]
    script = atoms(*places, side=80) + "fix weight all addforce 0 0 -5\n"
    script += f"fix fluid all multiblob atom {1 / (6 * np.pi)} shape 1 {shape} blobs 1 20 "
    script += "hydro near wall 0 temp 1 9 tol 1e-2\ngroup solid id 1:36\n"
    script += f"fix gaps solid contact/barrier {dhat} reflect yes\ntimestep {timestep}\n"
    script += "compute lift all reduce ave f_gaps[3]\nrun 1000 post no\n"
    log = lmp(script + thermo("c_lift") + f"run {round(time / timestep)}").thermo
    lift, error = mean_and_error(log["c_lift"][1:] / 5)
    print(f"{shape}, dhat {dhat}: contact bears {lift:.3f} +- {error:.3f} of the weight")
    assert error < 0.03
    assert abs(lift - 1) < 0.05 + 3 * error  # the bias that GapSmoothing states


def test_the_stress_of_a_reflected_step_takes_no_further_solve(lmp):
    script = atoms(boundary="p p p", side=5.5) + "create_atoms 1 random 16 3 NULL\n"
    script += "set group all shape 1 1 1\n"
    script += "fix fluid all multiblob atom 0.05 shape 1 sphere 1 blobs 1 12 temp 1 7 tol 1e-3\n"
    script += "fix gaps all contact/barrier 0.02 reflect yes overlap relax\ntimestep 0.002\n"
    script += thermo("f_fluid[1] f_gaps[3]")
    plain = lmp(script + "run 5").thermo
    assert plain["f_gaps[3]"][1:].all()
    stressed = lmp(script + "fix_modify fluid virial yes\nrun 5").thermo
    assert list(stressed["f_fluid[1]"]) == list(plain["f_fluid[1]"])
