"""Scripts that do not do what they seem to say get one warning, and sound ones get none."""

import pytest

from scenes import HAS_PLUGIN, atoms

TWO = (
    atoms((0, 0, 0), (0, 0, 2.5), style="sphere", boundary="f f f")
    + "group one id 1\ngroup other id 2\n"
)
FLUID = "fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12\n"
GAPS = "fix gaps all contact/barrier 0.02\n"
BLOB = "fix fluid all multiblob atom 1 shape 1 file blob.vertex 1 "
ROD = "fix fluid all multiblob atom 1 shape 1 rod 3 0.5 hydro none\n"
TRIMER = atoms(
    (4.5, 0, 0), (-4.5, 0, 0), (-3.5, 0, 0), style="molecular", boundary="p p p", side=10
)
TRIMER += "set group all mol 1\n"
MOLECULE = "fix fluid all multiblob molecule 1 radius 1 0.5 hydro none\n"
VELOCITIES = "comm_modify vel yes\n"


def warnings_of(lmp, script):
    (lmp.folder / "blob.vertex").write_text("1\n0 0 0\n")
    output = lmp(script + "\nrun 2\nrun 2").output
    return [line for line in output.splitlines() if line.startswith("WARNING")]


@pytest.mark.parametrize(
    ("script", "cause", "remedy"),
    [
        (TWO + FLUID.replace("all", "other") + GAPS, "atom 1 is in the group of", "one group"),
        (TWO + FLUID.replace("all", "other"), "atom 1 is of a type with a shape", "keyword fixed"),
        (TWO + "fix hold one freeze\n" + FLUID, "fix freeze takes the force off atom 1", "Hold"),
        (TWO + FLUID + "fix hold one setforce 0 0 0", "fix setforce takes the force off", "Hold"),
        (TWO + FLUID + "fix hold all planeforce 0 0 1", "fix planeforce takes", "Hold"),
        (TWO + FLUID + "fix bath all langevin 1 1 1 7", "fix langevin depends on", "temp"),
        (TWO + FLUID + "fix still all momentum 1 linear 1 1 1", "only output", "Remove it"),
        (
            TWO + FLUID + VELOCITIES + "pair_style lubricate 1 0 0 2.001 2.3 1 0\npair_coeff * *",
            "pair style lubricate depends on velocities",
            "Remove it",
        ),
        (
            TWO + FLUID + VELOCITIES + "pair_style hybrid/overlay dpd 1 1 7 soft 1\n"
            "pair_coeff * * dpd 1 1\npair_coeff * * soft 1",
            "pair style dpd depends on velocities",
            "Remove it",
        ),
        (atoms((0, 0, 0)) + "set atom 1 shape 3 1 1\n" + ROD, "longest along its x", "rod atom"),
        (TRIMER + MOLECULE, "across the periodic boundary in x", "image flags"),
        (TWO + BLOB + "torque 0 1 0", "cannot carry a spin", "12 or more blobs"),
        (TWO + BLOB + "wall -2", "at a wall", "12 or more blobs"),
        (TWO + BLOB + "flow 0 1 0 0 0 0 0 0 0", "in a flow", "12 or more blobs"),
    ],
)
@pytest.mark.sanitize
def test_the_user_is_told_once(lmp, script, cause, remedy):
    (warning,) = warnings_of(lmp, script)
    assert cause in warning
    assert remedy in warning
    assert "(lammps-package/" in warning or not HAS_PLUGIN


@pytest.mark.parametrize(
    "script",
    [
        TWO + FLUID + GAPS,
        TWO + FLUID + "fix push all setforce 0 0 -1",
        TWO + FLUID.replace("\n", " hydro none\n") + "fix hold one freeze",
        TWO + BLOB + "\nfix push all addforce 1 0 0",
        TRIMER + "set atom 2*3 image 1 0 0\n" + MOLECULE,
        atoms((0, 0, 0)) + "set atom 1 shape 1 1 3\n" + ROD,
    ],
)
def test_a_sound_script_gets_no_warning(lmp, script):
    assert warnings_of(lmp, script) == []


def test_rerun_cannot_read_orientations(lmp):
    script = atoms((0, 0, 0), boundary="f f f") + ROD
    script += "dump out all atom 1 out.dump\nrun 1\nundump out\n"
    assert "rerun does not read orientations" in lmp(script + "rerun out.dump dump x y z").output
