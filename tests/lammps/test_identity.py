"""A body's state follows it when atoms are deleted, added, renumbered, copied or rotated."""

import itertools

import numpy as np
import pytest

from common.shapes import rotation
from scenes import QUATERNION, XYZ, YEAR, atoms, dump, thermo

PLACES = [(-6, -6, 0), (6, -6, 1), (-6, 6, 2), (6, 6, 3)]
RODS = "fix fluid all multiblob atom 1 shape 1 rod 4 0.5 hydro none"
# Four rods that have turned by different angles, with orientations that only the fix knows.
TURNED = (
    atoms(*PLACES, style="sphere", boundary="p p p")
    + f"group first id 1\nvariable t atom 20*id\n{RODS} torque v_t 7 0\ntimestep 0.1\n"
    + dump(*QUATERNION, every=10)
    + "run 10\nundump out\n"
)
AGAIN = dump(*QUATERNION).replace("out.dump", "after.dump") + "run 0\n"
RESTART = "write_restart saved.restart\nclear\nread_restart saved.restart\n"
GAPS = {"defined": ("", ""), "unfix": ("unfix fluid\n", RODS), "restart": (RESTART, RODS)}


def after(lmp, commands, gap, ranks=1):
    """The run, and the quaternions before and after commands that are given in a gap of the fix."""
    start, end = GAPS[gap]
    run = lmp(f"{TURNED}{start}{commands}\n{end}\n{AGAIN}", ranks)
    before = run.last(*QUATERNION)
    assert np.ptp(before[:, 1]) > 0.3
    return run, before, run.last(*QUATERNION, dump="after.dump")


def origins(run, period=20):
    """The index in PLACES of the place of each atom."""
    places = run.last(*XYZ, dump="after.dump")[:, None] - np.array(PLACES)
    return np.linalg.norm((places + period / 2) % period - period / 2, axis=2).argmin(axis=1)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("commands", "gap"),
    [
        *itertools.product(
            ["delete_atoms group first", "delete_atoms group first compress no"], GAPS
        ),
        ("displace_atoms all move 1 0.5 0 units box", "unfix"),
        ("displace_atoms all move 1 0.5 0 units box\ndelete_atoms group first", "unfix"),
        ("set atom 2 z 2", "restart"),
        (
            "change_box all triclinic xy final 3.7 yz final 1.3 units box\nwrite_data t.data\ndelete_atoms group first",
            "unfix",
        ),
    ],
)
@pytest.mark.sanitize
def test_an_orientation_stays_with_its_atom(lmp, commands, gap, ranks):
    run, before, now = after(lmp, commands, gap, ranks)
    assert now == pytest.approx(before[origins(run)], abs=1e-14)
    assert "WARNING: Fix multiblob" not in run.output


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(("first", "bodies"), [("", 24), ("delete_atoms group first", 18)])
def test_replicate_copies_the_orientations(lmp, first, bodies, ranks):
    run, before, now = after(lmp, first + "\nreplicate 2 1 3", "unfix", ranks)
    assert len(now) == bodies
    assert now == pytest.approx(before[origins(run)], abs=1e-14)
    assert "WARNING" not in run.output


def test_a_new_atom_with_an_old_id_starts_unrotated_and_the_user_is_told(lmp):
    commands = "group last id 4\ndelete_atoms group last\ncreate_atoms 1 single 0 0 -5 units box"
    run, before, now = after(lmp, commands, "unfix")
    assert now == pytest.approx(np.vstack([before[:3], [1, 0, 0, 0]]), abs=1e-14)
    assert "atom 4 starts with the default orientation" in run.output


def test_an_atom_that_is_read_after_a_restart_does_not_take_a_deleted_ones_orientation(lmp):
    box = "".join(f"-10 10 {x}lo {x}hi\n" for x in XYZ)
    (lmp.folder / "one.data").write_text(
        f"\n1 atoms\n1 atom types\n{box}\nAtoms\n\n1 1 1 1 0 0 -5\n"
    )
    script = TURNED + "fix push all addforce 1 0 0\nrun 1\n" + RESTART
    script += (
        f"group last id 4\ndelete_atoms group last\nread_data one.data add append\n{RODS}\n{AGAIN}"
    )
    now = lmp(script).last(*QUATERNION, dump="after.dump")
    assert now[3].tolist() == [1, 0, 0, 0]
    assert now[:3, 0].max() < 0.99


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_renumbered_molecule_keeps_its_shape_through_a_change_of_the_box(lmp, monkeypatch, ranks):
    monkeypatch.setenv("MULTIBLOB_SPREAD_FROM", "0")
    script = atoms((-1, 0, 0), (1, 0, 0), (0, 1, 0), style="molecular", boundary="p p p")
    script += (
        "set group all mol 1\nfix fluid all multiblob molecule 1 radius 1 0.5 hydro none\nrun 1\n"
    )
    script += "change_box all x scale 1.2 remap\nset group all mol 7\n"
    places = lmp(script + dump() + "run 1", ranks).last(*XYZ)
    assert np.linalg.norm(places[1] - places[0]) == pytest.approx(2)


@pytest.mark.skipif(YEAR > 2025, reason="this LAMMPS does not let a plugin see displace_atoms")
@pytest.mark.parametrize(("gap", "ranks"), [("defined", 1), ("defined", 2), ("unfix", 2)])
@pytest.mark.sanitize
def test_displace_atoms_rotates_the_orientations_of_its_group(lmp, gap, ranks):
    commands = "group some id 1 2\ndisplace_atoms some rotate 0 0 1 0 3 0 90 units box"
    _, before, now = after(lmp, commands, gap, ranks)
    quarter_turn = np.array([[0, 0, 1], [0, 1, 0], [-1, 0, 0]])
    for k in range(4):
        expected = (quarter_turn if k < 2 else np.eye(3)) @ rotation(before[k])
        assert rotation(now[k]) == pytest.approx(expected, abs=1e-14)


@pytest.mark.skipif(YEAR > 2025, reason="this LAMMPS does not let a plugin see displace_atoms")
@pytest.mark.parametrize("style", ["sphere", "ellipsoid"])
def test_a_rotated_cluster_keeps_its_gaps(lmp, style):
    script = atoms((-1, 0, 0), (1, 0, 0), style=style) + f"{RODS}\ncompute near all multiblob/gap\n"
    script += thermo("c_near[1]") + "run 0\ndisplace_atoms all rotate 0 0 0 0 1 0 90\nrun 0\n"
    # The command must still work once the fixes are gone.
    script += "print 'gap $(c_near[1])'\nclear\n" + atoms((1, 0, 0))
    assert lmp(script + "displace_atoms all move 1 0 0").printed("gap") == pytest.approx([1])


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.sanitize
def test_a_new_body_does_not_inherit_the_velocity_of_a_deleted_one(lmp, ranks):
    script = atoms((0, 0, 0), (-7, 0, 0), style="sphere", boundary="p p p")
    script += """region left block -10 -2 INF INF INF INF units box
region spot block 5 5.000001 0 1e-6 0 1e-6 units box
fix push all addforce 100 0 0 region left
fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none order 2
fix out all evaporate 1 1 left 3
fix in all deposit 1 1 1 5 region spot near 2 units box
timestep 0.1
"""
    run = lmp(script + dump() + "run 2", ranks)
    assert run.last("id", "x") == pytest.approx(np.array([[1, 0], [2, 5]]), abs=2e-6)


def test_a_new_molecule_does_not_take_the_shape_of_a_deleted_one(lmp):
    (lmp.folder / "long.mol").write_text(
        "\n2 atoms\n\nCoords\n\n1 0 0 0\n2 3 0 0\n\nTypes\n\n1 1\n2 1\n"
    )
    script = atoms((0, 5, 0), (-7, 0, 0), (-6, 0, 0), style="molecular", boundary="p p p")
    script += """set atom 1 mol 1
set atom 2*3 mol 2
molecule long long.mol
region left block -10 -2 INF INF INF INF units box
region spot block 5 5.1 0 0.1 0 0.1 units box
fix fluid all multiblob molecule 1 radius 1 0.5 hydro none
fix out all evaporate 1 1 left 3 molecule yes
fix in all deposit 1 0 1 5 region spot mol long near 1 units box
"""
    run = lmp(script + dump("mol") + "run 3")
    assert run.last("id", "mol").tolist() == [[1, 1], [2, 2], [3, 2]]
    assert np.linalg.norm(np.diff(run.last(*XYZ)[1:], axis=0)) == pytest.approx(3)


@pytest.mark.parametrize(("ranks", "restart"), [(1, False), (2, False), (2, True)])
def test_renumbered_molecules_keep_their_second_order_and_their_contact_forces(
    lmp, monkeypatch, ranks, restart
):
    monkeypatch.setenv("MULTIBLOB_SPREAD_FROM", "0")
    places = (-1.1, 0, 0), (1.1, 0.2, 0), (0, 5, 0), (0, -3, 4)
    fixes = "".join(f"variable f{x} atom -9*{x}\n" for x in XYZ)
    fixes += """fix pull all addforce v_fx v_fy v_fz
fix fluid all multiblob molecule 1 radius 1 1 hydro none order 2
fix gaps all contact/barrier 0.05 tol 1e-6
"""
    script = atoms(*places, style="molecular", boundary="p p p")
    script += f"variable own atom id\nset group all mol v_own\n{fixes}timestep 0.2\nrun 3\n"
    renumber = "variable reversed atom 5-id\nset group all mol v_reversed\n"
    go_on = (RESTART + fixes if restart else "") + dump() + "run 3"
    plain = lmp(script + go_on, ranks).last(*XYZ)
    assert lmp(script + renumber + go_on, ranks).last(*XYZ) == pytest.approx(plain, abs=1e-6)
    first_order = (
        script + "fix pull all addforce 0 0 1\nrun 0\n" + fixes.replace("order 2", "order 1")
    )
    assert abs(lmp(first_order + dump() + "run 3", ranks).last(*XYZ) - plain).max() > 1e-3


def test_atoms_of_fix_append_atoms_are_new_bodies(lmp):
    script = """atom_style atomic
boundary p p fm
lattice sc 0.02
region box block 0 2 0 2 0 2
create_box 1 box
create_atoms 1 box
mass 1 1
pair_style zero 3
pair_coeff * *
region low block INF INF INF INF INF 0.5
fix fluid all multiblob atom 1.0 shape 1 rod 2 0.5 hydro none torque 30 0 0
fix gaps all contact/barrier 0.02
fix out all evaporate 2 4 low 3
fix in all append/atoms zhi size 2 freq 3
compute_modify thermo_temp dynamic/dof yes
"""
    frames = lmp(script + dump(*QUATERNION, every=3) + "run 6").frames()
    assert [len(frame["id"]) for frame in frames] == [8, 12, 20]
    assert np.sum(frames[1]["f_fluid[7]"] == 1) == 8


def test_fix_bond_react_is_named_if_it_clears_molecule_ids(lmp):
    pair = "\nCoords\n\n1 0 0 0\n2 2 0 0\n\nTypes\n\n1 1\n2 2\n"
    bond = "\nBonds\n\n1 1 1 2\n\nSpecial Bond Counts\n\n1 1 0 0\n2 1 0 0\n\nSpecial Bonds\n\n1 2\n2 1\n"
    (lmp.folder / "pre.mol").write_text("\n2 atoms\n" + pair)
    (lmp.folder / "post.mol").write_text("\n2 atoms\n1 bonds\n" + pair + bond)
    (lmp.folder / "react.map").write_text(
        "\n2 equivalences\n\nInitiatorIDs\n\n1\n2\n\nEquivalences\n\n1 1\n2 2\n"
    )
    script = atoms((0, 0, 0), (-5, 0, 0), (0, 6, 0), style="bond", boundary="p p p", types=3)
    script = script.replace(
        "3 box\n", "3 box bond/types 1 extra/bond/per/atom 2 extra/special/per/atom 4\n"
    )
    script += """variable own atom id
set group all mol v_own
pair_style zero 4
pair_coeff * *
bond_style zero
bond_coeff *
molecule pre pre.mol
molecule post post.mol
group pushed type 2
fix push pushed addforce 100 0 0
fix fluid all multiblob molecule 1.0 radius * 1.0 hydro none order 2
fix glue all bond/react {} react stick all 1 0 3 pre post react.map
timestep 0.1
run 7
print "bonds $(bonds)"
"""
    message = lmp.error(script.format(""))
    assert "has no molecule ID" in message
    assert 'Unless it has "reset_mol_ids no", fix bond/react' in message
    assert lmp(script.format("reset_mol_ids no")).printed("bonds") == [1]
