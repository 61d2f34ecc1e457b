"""Orientations, sizes and the shapes of molecules, through all that a script may do."""

import numpy as np
import pytest

from scenes import HAS_PLUGIN, QUATERNION, VELOCITY, XYZ, atoms, dump, thermo

NEW_LAMMPS = pytest.mark.skipif(not HAS_PLUGIN, reason="LAMMPS 2021 lacks this")
RODS = "fix fluid all multiblob atom {} shape 1 rod 3 0.5 hydro none torque 0 {} 0\n"


@pytest.mark.parametrize(("between", "ranks"), [("", 1), ("unfix fluid\n", 2)])
@pytest.mark.sanitize
def test_a_fix_that_is_given_again_keeps_its_state(lmp, between, ranks):
    gaps = "fix gaps all contact/barrier initial\n"
    script = atoms((0, 0, 0), (0, 0, 4.5), style="sphere") + RODS.format(1, 10) + gaps
    script += "timestep 0.1\nrun 20\n" + dump(*QUATERNION) + "run 0\nundump out\n"
    before = lmp(script, ranks).last(*XYZ, *QUATERNION)
    assert abs(before[0, 3]) < 0.99
    run = lmp(script + between + RODS.format(2, 0) + gaps + dump(*QUATERNION) + "run 0", ranks)
    assert np.array_equal(run.last(*XYZ, *QUATERNION), before)
    assert run.output.count("dhat is") == 1


@NEW_LAMMPS
def test_bonded_spheres_turn_until_their_bond_bears_the_torque(lmp):
    script = atoms(style="bpm/sphere", boundary="f f f").replace(
        "1 box", "1 box bond/types 1 extra/bond/per/atom 2 extra/special/per/atom 4"
    )
    script = "newton on off\n" + script.replace("mass * 1.0\n", "")
    script += """special_bonds lj 0 1 1 coul 1 1 1
create_atoms 1 single 0 0 0
create_atoms 1 single 1.1 0 0
comm_modify vel yes
pair_style zero 2
pair_coeff * *
bond_style bpm/rotational break no smooth no
bond_coeff 1 10 10 10 10 1e9 1e9 1e9 1e9 0 0 0 0
create_bonds single/bond 1 1 2
variable twist atom 3-2*id
fix fluid all multiblob atom 1 shape 1 sphere 0.5 hydro none torque v_twist 0 0
compute q all property/atom quatw quati
timestep 0.01
"""
    run = lmp(script + dump("c_q[2]", "f_fluid[8]", every=500) + "run 500")
    half_angles = np.arcsin(run.last("c_q[2]", "f_fluid[8]"))
    assert half_angles.ravel() == pytest.approx([0.025, 0.025, -0.025, -0.025], rel=1e-3)


def test_a_magnetic_spin_turns_with_its_body(lmp):
    script = atoms((0, 0, 0), style="spin") + "set group all spin/atom 2 1 0 0\n"
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none torque 0 0 $(4*PI*PI)\n"
    script += "compute s all property/atom spx spy spz\ntimestep 0.1\n" + dump("c_s[*]") + "run 10"
    spin = lmp(script).last("c_s[1]", "c_s[2]", "c_s[3]")
    assert spin.ravel() == pytest.approx([0, 1, 0], abs=1e-5)


def test_triangles_are_refused(lmp):
    script = atoms((0, 0, 0), style="tri").replace("mass * 1.0", "set group all tri 1")
    message = lmp.error(script + "fix fluid all multiblob atom 1 shape 1 sphere 1\nrun 0")
    assert "atom 1 is a particle of atom_style tri" in message


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_rod_atom_follows_the_ellipsoid(lmp, axis):
    def velocity(diameters, shape):
        script = atoms((0, 0, 0)) + "set atom 1 shape {} {} {}\n".format(*diameters)
        script += f"fix pull all addforce 1 1 1\nfix fluid all multiblob atom 1 shape 1 {shape}\n"
        return lmp(script + dump(*VELOCITY) + "run 1").last(*VELOCITY[:3]).ravel()

    expected = np.roll(velocity([1, 1, 3], "rod 3 0.5"), axis + 1)
    assert velocity(np.roll([1, 1.2, 3], axis + 1), "rod atom") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        "fix squeeze all deform 10 x vel -0.2 remap x",
        "fix squeeze all deform 1 x vel -0.2 remap none",
        "fix squeeze all press/berendsen x 1 1 5",
        "run 0\nchange_box all x scale 0.8 remap",
        "run 0\nchange_box all x scale 1.2",
    ],
)
@pytest.mark.parametrize("across", [False, True])
@pytest.mark.sanitize
def test_a_molecule_stays_rigid_as_the_box_changes(lmp, change, across):
    ends = ((4, 0, 0), (-4, 0, 0)) if across else ((-1, 0, 0), (1, 0, 0))
    script = atoms(*ends, style="molecular", boundary="p p p", side=10) + "set group all mol 1\n"
    script += (
        f"set atom 2 image {int(across)} 0 0\nfix push all addforce 0.3 0.1 0\ntimestep 0.05\n"
    )
    script += f"fix fluid all multiblob molecule 1 radius 1 0.5 hydro none\n{change}\n"
    run = lmp(script + dump("xu", "yu", "zu") + thermo("lx") + "run 20\n" + "run 10\n" * 5)
    assert abs(run.thermo["Lx"][-1] - 10) > 0.1
    lengths = [np.hypot(np.diff(frame["xu"]), np.diff(frame["yu"]))[0] for frame in run.frames()]
    assert lengths == pytest.approx([2] * len(lengths), abs=1e-12)


@pytest.mark.sanitize
def test_viscosity_and_temperature_may_be_variables(lmp):
    script = atoms((0, 0, 0)) + "fix push all addforce $(6*PI) 0 0\ntimestep 0.1\n"
    script += "variable eta equal 1+step\nvariable heat equal step>2\n"
    script += "fix fluid all multiblob atom v_eta shape 1 sphere 1 hydro none temp v_heat 5\n"
    frames = lmp(script + dump("vx", "vy") + "run 4").frames()
    assert [frame["vx"][0] for frame in frames[1:4]] == pytest.approx([1, 1 / 2, 1 / 3], rel=1e-5)
    assert [abs(frame["vy"][0]) > 1e-9 for frame in frames[1:]] == [False, False, False, True]
    assert "must be positive, not -1" in lmp.error(script + "variable eta equal -1\nrun 1")


@NEW_LAMMPS
def test_types_may_be_labels(lmp):
    script = (
        atoms((0, 0, 0), (5, 0, 0), types=2, boundary="f f f") + "labelmap atom 1 small 2 big\n"
    )
    script += "pair_style hgo\npair_coeff * * 1 0.1\npair_coeff small big 2 0.1\n"
    script += (
        "fix fluid all multiblob atom 1 shape small sphere 1 shape big sphere 2 blobs big 12\n"
    )
    assert lmp(script + thermo("f_fluid[2]") + "run 0").thermo["f_fluid[2]"] == [42 + 12]


def test_a_keyword_cannot_have_two_values(lmp):
    script = atoms((0, 0, 0)) + "fix fluid all multiblob atom 1 shape 1 sphere 1 tol 1e-3 tol "
    lmp(script + "0.001")
    assert "the keyword tol is given twice" in lmp.error(script + "1e-4")


def test_a_molecule_is_stored_rigid_after_a_change_of_the_box(lmp):
    script = (
        atoms((-1, 0, 0), (1, 0, 0), style="molecular", boundary="p p p") + "set group all mol 1\n"
    )
    script += "fix fluid all multiblob molecule 1 radius 1 0.5 hydro none\nrun 1\n"
    script += (
        "change_box all x scale 0.8 remap\nwrite_restart a.restart\nclear\nread_restart a.restart\n"
    )
    assert np.diff(lmp(script + dump() + "run 0").last("x").ravel()) == pytest.approx([2])
