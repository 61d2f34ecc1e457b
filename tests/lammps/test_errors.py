"""Bad input gets an error that names its cause, on every rank."""

import numpy as np
import pytest

from common.molecules import write_molecules
from scenes import atoms

TWO = atoms((0, 0, 0), (3, 0, 0), types=2)
FIX = "fix fluid all multiblob atom 1 shape * sphere 1 "
GAPS = "fix gaps all contact/barrier "
PERIODIC = atoms((0, 0, 0), (3, 0, 0), boundary="p p p")
LAYER = atoms((0, 0, 0), boundary="p p f")
SHEAR = "flow 0 1 0 0 0 0 0 0 0"
TILTED = PERIODIC + "change_box all triclinic\n"
MOLECULE = atoms((0, 0, 0), (3, 0, 0), style="molecular")
ONE_MOLECULE = MOLECULE + "set group all mol 1\n"
HGO = "pair_style hgo\npair_coeff "
MANY = atoms(side=42) + "lattice sc 0.1\ncreate_atoms 1 box\nset group all shape 1 1 1\n"

CASES = {
    'unknown keyword "colour"': TWO + FIX + "colour red",
    'the bodystyle must be atom or molecule, not "body"': TWO + "fix fluid all multiblob body 1",
    "the viscosity eta is missing": TWO + "fix fluid all multiblob atom",
    "the viscosity eta must be positive, not -1": TWO + "fix fluid all multiblob atom -1",
    'must be a finite number, not "nan"': TWO + FIX + "torque 0 nan 0",
    'must be atom types from 1 to 2, not "3"': TWO + FIX + "shape 3 sphere 1",
    'the shape must be sphere or rod or boomerang or ellipsoid or mesh or file, not "cube"': TWO
    + FIX
    + "shape 1 cube 1",
    "type 2: the length 1 is from tip to tip": TWO + FIX + "shape 2 rod 1 0.6",
    "the length can be at most 400 radii": TWO + FIX + "shape 2 boomerang 500 1",
    "the radius of the sphere shape for type 1 must be positive": TWO + FIX + "shape 1 sphere 0",
    "cannot open file absent.vertex": TWO + FIX + "shape 1 file absent.vertex 0.2",
    "cannot read file .": TWO + FIX + "shape 1 file . 0.2",
    "file in.test, line 1": TWO + FIX + "shape 1 file in.test 0.2",
    "blobs does not apply to a shape from a file": TWO
    + FIX
    + "shape 1 file a.vertex 0.2 blobs 1 12",
    "the number of blobs must be a whole number from 1 to 5000": TWO + FIX + "blobs 1 1000000",
    "cannot write the mesh file": TWO + FIX + "meshes absent/body",
    "the keyword radius needs bodystyle molecule": TWO + FIX + "radius 1 0.5",
    'lubrication cannot go with "grid matched"': TWO + FIX + "lubrication yes grid matched",
    "lubrication corrects the flow between bodies": TWO + FIX + "lubrication yes hydro none",
    'the group "absent" of fixed or move does not exist': TWO + FIX + "fixed absent",
    'the group "some" of fixed or move is dynamic': TWO
    + "group some dynamic all region box\n"
    + FIX
    + "fixed some",
    "one of the six components of move is missing": TWO + FIX + "move all 1 NULL 0",
    "variable unknown does not exist": TWO + FIX + "move all v_unknown 0 0 0 0 0",
    "the motion prescribed for atom 1 is not finite": TWO
    + "variable huge equal 1e300*1e300\n"
    + FIX
    + "move all v_huge 0 0 0 0 0",
    "a squirmer must have the shape sphere": TWO + FIX + "shape 2 rod 2 0.5 slip * squirmer 1 0",
    "the slip of type 1: cannot open file absent.slip": TWO + FIX + "slip 1 file absent.slip",
    "a slip file is for one grid": "print 1 file a.slip\n"
    + TWO
    + FIX
    + "shape 2 rod atom slip 2 file a.slip",
    "the keyword slip is for types that have a shape": ONE_MOLECULE
    + "fix fluid all multiblob molecule 1 radius 1 1 slip 1 squirmer 1 0",
    "the bodies stir no fluid": TWO + FIX + "hydro none\ncompute flow all multiblob/flow",
    "a mobility matrix is for at most 500 bodies": MANY
    + FIX
    + "\ncompute matrix all multiblob/mobility",
    "was sized for 2 bodies, and its group now has 1": TWO
    + FIX
    + "\ncompute m all multiblob/mobility\ngroup gone id 2\ndelete_atoms group gone",
    "narrower than atom 1 with dhat on each side": LAYER
    + FIX
    + "wall -1.01 lid 1.01\n"
    + GAPS
    + "0.02",
    "tol must be from 1e-14": TWO + FIX + "tol 1e-20",
    "the temperature of temp must be zero or more": TWO + FIX + "temp -1 3",
    "temp needs a positive time step": TWO + FIX + "temp 1 3\ntimestep 0",
    "atom type 2 has no shape": TWO + "fix fluid all multiblob atom 1 shape 1 sphere 1",
    "atom 2 is an ellipsoid that was given no shape": TWO
    + "set atom 2 shape 0 0 0\n"
    + FIX
    + "shape 2 rod 2 0.5",
    "needs each atom to have a radius, and atom 2 has none": TWO
    + "set atom 2 shape 1 1 2\n"
    + FIX
    + "shape 2 sphere atom",
    "variable absent does not exist": TWO + FIX + "torque v_absent 0 0",
    "variable each must be of equal style": TWO
    + "variable each atom x\n"
    + FIX
    + "flow 0 v_each 0 0 0 0 0 0 0",
    "the background flow is not finite": TWO
    + "variable big equal 1e200*1e200\n"
    + FIX
    + "flow 0 v_big 0 0 0 0 0 0 0",
    "the force on atom 2 is not finite": TWO
    + "variable big atom x*1e200*1e200\nfix push all addforce v_big 0 0\n"
    + FIX,
    "the velocity of atom 1 is not finite": TWO
    + "fix push all addforce 1e200 0 0\n"
    + FIX
    + "hydro none",
    "to a position that is not finite": TWO
    + "fix push all addforce 1e100 0 0\ntimestep 1e100\n"
    + FIX,
    "the mobility solve does not converge": atoms((0, 0, 0), (1e-9, 0, 0))
    + "variable f atom id\nfix push all addforce v_f 0 0\n"
    + FIX
    + "tol 1e-14",
    "the fluid is incompressible": TWO + FIX + "flow 1 0 0 0 0 0 0 0 0",
    "dimension 2 is not supported": "dimension 2\n"
    + atoms((0, 0, 0), boundary="s s p", side=1)
    + FIX,
    "the atoms need IDs": "atom_modify id no\nboundary s s s\nregion box block 0 1 0 1 0 1\ncreate_box 1 box\nmass 1 1\n"
    + FIX,
    "either unbounded or periodic in all three": atoms((0, 0, 0), boundary="p p s") + FIX,
    "with a wall, z cannot be periodic": PERIODIC + FIX + "wall -5",
    '"sum direct" cannot serve': PERIODIC + FIX + "sum direct",
    "the box is too long or too skewed": PERIODIC
    + "change_box all x final -10 1e13\nfix push all addforce 0 1 0\n"
    + FIX,
    "a lid needs a wall beneath it": LAYER + FIX + "lid 5",
    "the lid at z = -6 must be above the wall": LAYER + FIX + "wall -5 lid -6",
    "a fluid with a lid must be periodic in x and y": TWO + FIX + "wall -5 lid 5",
    "the slit is 1.9 wide, which is narrower than atom 1": LAYER
    + FIX
    + "wall -0.95 lid 0.95\n"
    + GAPS
    + "0.1 overlap relax",
    "atom 1 is above the lid": LAYER + FIX + "wall -5 lid -0.5",
    "a blob of atom 1 is above the lid": LAYER + FIX + "wall -5 lid 0.5",
    "atom 1 and the lid overlap by 0.02": LAYER + FIX + "wall -5 lid 0.98\n" + GAPS + "0.1",
    "poiseuille is the flow in a slit": LAYER + FIX + "wall -5 poiseuille 1 0",
    "the bodies span a height of": LAYER
    + "change_box all z final -10 2e12\ncreate_atoms 1 single 0 0 1e12\nfix push all addforce 0 1 0\n"
    + FIX
    + "wall -5",
    "the box is too wide for a grid": LAYER
    + "change_box all x final -10 1e12\nfix push all addforce 0 1 0\n"
    + FIX
    + "wall -5 lid 5",
    "the flow must not slip on the wall": TWO + FIX + "wall -5 " + SHEAR,
    "atom 1 is beneath the wall": TWO + FIX + "wall 0.5",
    "a blob of atom 1 is beneath the wall": TWO + FIX + "wall -0.5",
    "a periodic box must deform with the flow": TILTED + FIX + SHEAR,
    "has not deformed with the flow": TILTED
    + "fix shear all deform 1 xy erate 0.5 remap none\n"
    + FIX
    + SHEAR,
    'give fix deform "remap none"': TILTED + "fix shear all deform 1 xy erate 1\n" + FIX + SHEAR,
    "the box is strained by": TILTED
    + "fix shear all deform 1 xy erate 1 xz erate 1 remap none\n"
    + FIX
    + "flow 0 1 1 0 0 0 0 0 0\ntimestep 0.4\n"
    + GAPS
    + "0.1",
    "a fix other than fix deform has changed": PERIODIC
    + FIX
    + "\nfix squeeze all press/berendsen iso 1 1 1 modulus 1",
    "run_style respa is not supported": TWO + "run_style respa 2 2\n" + FIX,
    "dynamic group": TWO
    + 'variable in atom "x>1"\ngroup some dynamic all var in\n'
    + FIX.replace("all", "some"),
    "there can be only one fix multiblob": TWO + FIX + "\n" + FIX.replace("fluid", "again"),
    "on one rank, and the limit with full hydrodynamics is 20000000": atoms(side=200)
    + "create_atoms 1 random 400000 1 NULL\n"  # too many for three ranks as well
    + FIX
    + "blobs 1 162",
    "bodystyle molecule needs an atom style with molecule IDs": TWO
    + "fix fluid all multiblob molecule 1 radius * 1",
    "atom 1 has no molecule ID": MOLECULE + "fix fluid all multiblob molecule 1 radius * 1",
    "atom type 1 has no blob radius": ONE_MOLECULE + "fix fluid all multiblob molecule 1",
    "molecule 1 has no blob": ONE_MOLECULE + "fix fluid all multiblob molecule 1 radius 1 0",
    "atoms 1 and 2 of molecule 1 are blobs that coincide": ONE_MOLECULE
    + "set atom 2 x 0\nfix fluid all multiblob molecule 1 radius 1 1",
    "a body can have at most 5000": MOLECULE
    + "create_atoms 1 random 5000 1 NULL\nset group all mol 1\nfix fluid all multiblob molecule 1 radius 1 1",
    "Fix contact/barrier: a fix multiblob is needed": TWO + GAPS + "0.1",
    "Compute multiblob/gap: a fix multiblob is needed": TWO + "compute near all multiblob/gap",
    'Compute multiblob/blobs: unexpected argument "more"': TWO
    + "compute blobs all multiblob/blobs more",
    "dhat must be positive, not 0": TWO + GAPS + "0",
    'Fix contact/barrier: unknown keyword "shape"': TWO + GAPS + "0.1 shape",
    "dtry, 0.05, must be at least dhat": TWO + GAPS + "0.1 dtry 0.05",
    'the keyword barrier needs "solver nlopt"': TWO + GAPS + "0.1 barrier c1",
    "the cap, 0.2, must be less than dhat": TWO + GAPS + "0.1 solver nlopt regularize cap 0.2",
    '"overlap relax" needs a distance for dhat': TWO + GAPS + "initial overlap relax",
    "dhat initial needs two bodies that do not touch": atoms((0, 0, 0))
    + FIX
    + "\n"
    + GAPS
    + "initial",
    "there can be only one, for a second": TWO
    + FIX
    + "\n"
    + GAPS
    + "0.1\nfix more all contact/barrier 0.2",
    "the time step must be positive": TWO + FIX + "\n" + GAPS + "0.1\ntimestep 0",
    "atoms 1 and 2 overlap by 0.5 at the start of the run": TWO
    + FIX
    + "shape 2 sphere 2.5\n"
    + GAPS
    + "0.1",
    "atom 1 and the wall overlap by 0.02": TWO + FIX + "wall -0.98\n" + GAPS + "0.1",
    "the overlaps cannot be relaxed: atoms": atoms(boundary="p p p", side=5)
    + "create_atoms 1 random 26 1 NULL\n"
    + FIX
    + "hydro none\n"
    + GAPS
    + "0.1 overlap relax",
    "keep atom 1 and its own periodic image apart": atoms((0, 0, 0), boundary="p p p", side=2.05)
    + FIX
    + "hydro none\n"
    + GAPS
    + "0.1",
    "too many pairs are within reach": PERIODIC
    + "variable f atom 1e12*x\nfix push all addforce v_f 0 0\n"
    + FIX
    + "hydro none\n"
    + GAPS
    + "0.1",
    "the nlopt solver takes at most 1000 flagged pairs": MANY
    + FIX
    + "\n"
    + GAPS
    + "0.2 solver nlopt",
    "another fix has moved atom 2": TWO
    + FIX
    + "\n"
    + GAPS
    + "0.1\nfix slide all move linear 1 0 0",
    "Pair hgo: it needs atom_style ellipsoid": atoms((0, 0, 0), style="sphere") + HGO + "* * 1 1",
    "Pair hgo: sigma must be positive": TWO + HGO + "* * 1 0",
    'Pair hgo: unexpected argument "2.5"': TWO + "pair_style hgo 2.5",
    "overlap by sigma or more": PERIODIC + "set group all shape 4 4 4\n" + HGO + "* * 1 0.5",
}


@pytest.mark.parametrize(("number", "message"), list(enumerate(CASES)))
def test_bad_input(lmp, number, message):
    assert message in lmp.error(CASES[message] + "\nrun 2\n", ranks=1 + number % 2)


def test_overlapping_molecules_are_named(lmp):
    write_molecules(
        lmp.folder / "m.data",
        np.array([[0, 0, 0], [1.5, 0, 0]]),
        np.eye(4)[[0, 0]],
        np.array([[0, 0, 0], [1.0, 0, 0]]),
    )
    script = "atom_style molecular\nboundary s s s\nread_data m.data\nfix fluid all multiblob molecule 1 radius 1 0.4\n"
    assert "molecules 1 and 2 overlap by 0.3" in lmp.error(script + GAPS + "0.1\nrun 0")


def test_a_file_far_too_large_is_not_read(lmp):
    with (lmp.folder / "huge.vertex").open("wb") as file:
        file.truncate(10**9)
    assert "huge.vertex is too large" in lmp.error(TWO + FIX + "shape 1 file huge.vertex 0.2")


@pytest.mark.sanitize
def test_a_restart_file_that_is_cut_short_is_refused(lmp):
    lmp(TWO + HGO + "* * 1 0.5\n" + FIX + "\n" + GAPS + "0.1\nwrite_restart whole.restart")
    whole = (lmp.folder / "whole.restart").read_bytes()

    # LAMMPS looks for its closing mark first, so the cut keeps that.
    cut = whole[: whole.index(np.array([1.0, 1, 0.5]).tobytes())] + whole[-16:]
    (lmp.folder / "short.restart").write_bytes(cut)
    assert "Pair hgo: the restart file ends early" in lmp.error("read_restart short.restart")


def test_a_quaternion_that_is_not_of_unit_length_is_refused(lmp):
    lmp(TWO + "write_restart whole.restart")
    whole = (lmp.folder / "whole.restart").read_bytes()
    unit, long = (np.array([0.5, 0.5, 0.5, w, 0, 0, 0]).tobytes() for w in (1, 3))
    (lmp.folder / "long.restart").write_bytes(whole.replace(unit, long, 1))
    message = lmp.error("read_restart long.restart\n" + FIX + "\nrun 0")
    assert "the quaternion of atom 1 is not of unit length" in message


def test_a_repeated_id_is_refused(lmp):
    box = "".join(f"-10 10 {x}lo {x}hi\n" for x in "xyz")
    rows = "".join(f"{atom} 1 1 1 {3 * k} 0 0\n" for k, atom in enumerate((1, 3, 3)))
    (lmp.folder / "twice.data").write_text(f"\n3 atoms\n1 atom types\n{box}\nAtoms\n\n{rows}")
    script = "atom_style sphere\nboundary s s s\nread_data twice.data\n"
    assert "two atoms have the ID 3" in lmp.error(script + FIX + "\nrun 0")
