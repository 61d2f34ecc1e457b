"""Scripts that do not do what they seem to say get one warning, and sound ones get none."""

import math
import re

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
PUSH = "fix push one addforce 9 0 0\n"
THERMAL = FLUID.replace("\n", " temp 1 7\n")
NEAR = atoms((0, 0, 0), (0, 0, 2.05)) + THERMAL.replace("temp", "hydro near temp") + GAPS
# Forty pairs in wells of 10 kT, whose relaxation time is 5e-4.
WELL = atoms(
    *[(5 * k - 100, 0, z) for k in range(40) for z in (0, 2.1)], side=220, boundary="f f f"
)
WELL += "pair_style morse 2.6\npair_coeff * * 10 30 2.1\n" + THERMAL.replace(
    "temp", "hydro none temp"
)
SETTLING = WELL + "fix weight all addforce 3000 0 0\n"
# The same pairs with contact as their core. At the longer step below, most of their bonds break.
STICKY = WELL + "pair_coeff * * 10 30 2.02\n" + GAPS.replace("\n", " reflect yes\n")
ONE = atoms((0, 0, 0))
BOND = atoms((0, 0, 0), (3, 0, 0), style="bond", boundary="f f f").replace(
    "1 box\n", "1 box bond/types 1 extra/bond/per/atom 1 extra/special/per/atom 2\n"
)
BOND += """pair_style zero 5
pair_coeff * *
bond_style harmonic
bond_coeff 1 100 3
create_bonds single/bond 1 1 2
fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none
"""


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
        (TWO + FLUID + "fix swim all propel/self velocity 2", "propel/self depends on", "Remove"),
        (
            TWO + FLUID + "fix bath all temp/csvr 1 1 1 7\nvelocity all set 1 0 0\n" + PUSH,
            "only output",
            "temp",
        ),
        (TWO + FLUID + "fix gate all oneway 1 box x", "only output", "Remove it"),
        (BOND + "fix rod all shake 1e-8 50 0 b 1", "fix shake needs inertia", "bodystyle molecule"),
        (BOND + "fix rod all rattle 1e-8 50 0 b 1", "fix rattle needs inertia", "stiff bonds"),
        (WELL + "timestep 2.5e-4\nrun 100", "too long for the forces", "Try a time step"),
        (SETTLING + "timestep 2.5e-4\nrun 100", "too long for the forces", "Try a time step"),
        (STICKY + "timestep 4e-3\nrun 100", "too long for the forces", "Try a time step"),
        (NEAR + "timestep 1", "too long for lubrication", "below 0.088"),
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
        TWO + THERMAL + GAPS + "fix_modify fluid virial yes\nfix_modify gaps virial yes",
        WELL + "timestep 5e-5\nrun 1000",
        STICKY + "timestep 4e-4\nrun 1000",
        NEAR + "timestep 0.02",
        ONE + THERMAL + "variable f equal 3e3*sin(step/5)\nfix shake all addforce v_f 0 0\nrun 200",
        ONE + ROD + "fix swim all propel/self quat 2",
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


def test_a_second_integrator_is_named(lmp):
    warnings = warnings_of(lmp, TWO + FLUID + "fix second one nve")
    assert sum("fix nve also integrates" in warning for warning in warnings) == 1


@pytest.mark.parametrize(("order", "limit", "ranks"), [(1, 2, 1), (2, 1, 1), (1, 2, 2)])
@pytest.mark.sanitize
def test_an_unstable_step_is_reported_once_with_one_that_is_stable(lmp, order, limit, ranks):
    # The bond's force is 200 (r - 3), and each sphere has the mobility 1 / (6 pi).
    limit /= 2 * 200 / (6 * math.pi)
    script = BOND.replace("hydro none", f"hydro none order {order}")
    script += "displace_atoms all move -1 0 0\nset atom 2 x 2.01\ntimestep {}\nrun 20\nrun 10\n"
    assert "WARNING" not in lmp(script.format(0.95 * limit), ranks).output
    (warning,) = re.findall("WARNING.*", lmp(script.format(1.07 * limit), ranks).output)
    assert re.search("is unstable: .* of atom [12] ", warning)
    assert limit / 5 < float(re.search(r"Use a time step of (\S+)", warning)[1]) < limit


def test_a_swimmer_with_a_stiff_spring_is_reported(lmp):
    """A head and a tail that turn against each other, joined at two points by springs."""
    helix = [(0.35 * math.cos(k), 0.35 * math.sin(k), -1.4 - k / 3) for k in range(12)]
    head = [(0.6, 0, 0), (-0.6, 0, 0), (0, 0.6, 0.3), (0, -0.6, 0.3)]
    script = atoms(*head, *helix, style="bond", types=2).replace(
        "2 box\n", "2 box bond/types 1 extra/bond/per/atom 1 extra/special/per/atom 2\n"
    )
    script += "set group all type 1\n" + "".join(
        f"create_atoms 2 single 0 0 {z}\n" for z in (0, -3) * 2
    )
    script += """set group all mol 2
set atom 1*4 mol 1
set atom 17*18 mol 1
comm_modify cutoff 4
pair_style zero 1
pair_coeff * *
bond_style harmonic
bond_coeff 1 200 0
create_bonds single/bond 1 17 19
create_bonds single/bond 1 18 20
variable t atom 10*((mol==1)-(mol==2))
fix fluid all multiblob molecule 1 radius 1 0.25 radius 2 0 torque 0 0 v_t
timestep {}
run {}
"""
    advice = re.search(
        r"unstable.* of molecule [12] .*time step of (\S+)", lmp(script.format(0.03, 7)).output
    )
    assert "unstable" not in lmp(script.format(advice[1], 200)).output
