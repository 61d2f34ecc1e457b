"""Dense flow, long steps and dense starts; and hydro near."""

import numpy as np
import pytest

from scenes import QUATERNION, TOP, VELOCITY, XYZ, atoms, dump, pull, thermo

NEAR = "fix fluid all multiblob atom 1 hydro near "


def mixture(spheres, fraction, seed=11):
    """Radii of 1 and 1.4, in equal volumes."""
    large = round(spheres / (1 + 1.4**3))
    side = ((spheres - large + large * 1.4**3) * 4 * np.pi / 3 / fraction) ** (1 / 3)
    return (
        f"atom_style sphere\nregion box prism {f'0 {side} ' * 3} 0 0 0\ncreate_box 2 box\n"
        f"create_atoms 1 random {spheres - large} {seed} NULL\ncreate_atoms 2 random {large} 12 NULL\n"
        "set type 1 diameter 2\nset type 2 diameter 2.8\n"
    )


@pytest.mark.long
@pytest.mark.parametrize("hydro", ["none", "near"])
def test_frictionless_spheres_flow_at_62_percent_with_bounded_stress(lmp, hydro):
    script = (
        mixture(200, 0.62) + f"fix fluid all multiblob atom 1 shape * sphere atom hydro {hydro}\n"
    )
    script += "fix gaps all contact/barrier 0.002 overlap relax\ntimestep 0.01\n"
    script += "fix shear all multiblob/shear xy rate 1\n" + thermo("f_shear[4]", "f_gaps[1]")
    log = lmp(script + "run 80").thermo
    assert log["f_gaps[1]"].min() >= 0.002
    assert log["f_shear[4]"].max() < 1e4


@pytest.mark.parametrize(("seed", "ranks"), [(7, 1), (8, 2)])
def test_a_frictional_jam_under_a_set_stress_comes_to_rest_at_a_steady_pressure(lmp, seed, ranks):
    script = mixture(40, 0.6, seed) + f"{NEAR} shape * sphere atom\ntimestep 0.002\n"
    script += "fix gaps all contact/barrier 0.01 overlap relax friction * * 1 rolling * * 0.3\n"
    script += "fix shear all multiblob/shear xy stress 100\n" + thermo("f_shear[1]", "f_shear[7]")
    log = lmp(script + "run 400", ranks=ranks).thermo
    assert not log["f_shear[1]"][-100:].any()
    assert log["f_shear[7]"][-1] == pytest.approx(log["f_shear[7]"][200], rel=0.05)


@pytest.mark.long
def test_the_far_field_converges_where_a_critical_load_makes_the_flow_jump(lmp):
    script = "variable hydro index full\nvariable fraction index 0.48\nvariable blocks index 6\n"
    lmp(script + (TOP / "examples/thickening/in.thickening").read_text())
    _, strain, gap = np.loadtxt(lmp.folder / "strains.txt")[5]
    assert strain > 0.4 and gap >= 0.01


def test_relax_opens_random_spheres_at_62_and_a_half_percent(lmp):
    script = atoms(style="sphere", boundary="p p p", side=(300 * 4 * np.pi / 3 / 0.625) ** (1 / 3))
    script += "create_atoms 1 random 300 3 NULL\n"
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none\n"
    script += "fix gaps all contact/barrier 0.001 overlap relax\n" + thermo("f_gaps[1]")
    assert lmp(script + "run 1").thermo["f_gaps[1]"][-1] >= 0.001


def test_a_distant_large_body_does_not_change_how_small_ones_are_relaxed(lmp):
    def relaxed(radius):
        script = atoms((-500, 0, 0), style="sphere", types=2, side=2000)
        script += "region small block 0 35 0 35 0 35\ncreate_atoms 2 random 1000 3 small\n"
        script += (
            f"fix fluid all multiblob atom 1 shape 1 sphere {radius} shape 2 sphere 1 hydro none\n"
        )
        script += "fix gaps all contact/barrier 0.05 overlap relax\n"
        return lmp(script + dump() + "run 0").last(*XYZ)

    assert relaxed(100) == pytest.approx(relaxed(1), abs=1e-3)


@pytest.mark.long
def test_an_absurd_step_of_many_bodies_is_refused_as_too_long(lmp):
    script = atoms(style="sphere", side=28) + "create_atoms 1 random 1500 7 NULL\n" + pull(60)
    script += "fix fluid all multiblob atom 1 shape 1 sphere 0.9 hydro none\n"
    script += "fix gaps all contact/barrier 0.02 overlap relax\ntimestep 1\nrun 1"
    assert "the step is too long" in lmp.error(script)


@pytest.mark.parametrize("ratio", [1, 3])
def test_hydro_near_has_the_lubrication_force_between_two_spheres(lmp, ratio):
    gap = 1e-4
    script = atoms((0, 0, 0), (1 + ratio + gap, 0, 0), style="sphere", types=2)
    script += "variable fx atom 3-2*type\nfix squeeze all addforce v_fx 0 0\n"
    script += f"{NEAR} shape 1 sphere 1 shape 2 sphere {ratio}\ntimestep 0\n{dump(*VELOCITY)}run 1"
    first, second = lmp(script).last(*VELOCITY)[:, 0]
    assert first - second == pytest.approx(gap / (6 * np.pi * (ratio / (1 + ratio)) ** 2), rel=0.01)


def test_hydro_near_has_no_far_field(lmp):
    script = atoms((0, 0, 0), (3, 0, 0), style="sphere") + "group first id 1\n"
    script += f"fix push first addforce 1 0 0\n{NEAR} shape 1 sphere 1\ntimestep 0\n"
    speeds = lmp(script + dump(*VELOCITY) + "run 1").last(*VELOCITY)[:, 0]
    assert speeds == pytest.approx([1 / (6 * np.pi), 0], rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("boundary", "walls"),
    [
        ("s s s", ""),
        ("s s s", "wall -3"),
        ("p p p", ""),
        pytest.param("p p f", "wall -3 lid 3", marks=pytest.mark.sanitize),
    ],
)
def test_hydro_near_with_noise_is_the_same_on_ranks_and_across_a_restart(lmp, boundary, walls):
    start = atoms((0, 0, 1), (2.3, 0.2, 0), (-1.9, 0, 0), types=3, boundary=boundary, side=7)
    start += "set type 2 quat 1 0 0 70\n"
    fixes = f"{pull(20)}{NEAR} shape 1 sphere 1 shape 2 rod 4 0.7 shape 3 ellipsoid 0.6 0.8 1 "
    fixes += f"blobs * 20 {walls} temp 0.05 3 tol 1e-9\nfix down all addforce 0 0 -40\n"
    fixes += "fix gaps all contact/barrier 0.05 overlap relax tol 1e-7\ntimestep 0.1\n"
    fixes += dump(*QUATERNION) + thermo("f_gaps[3]")
    whole = lmp(start + fixes + "run 12")
    assert whole.thermo["f_gaps[3]"].any()
    poses = whole.last(*XYZ, *QUATERNION)
    lmp(start + fixes + "run 6\nwrite_restart half.restart", ranks=2)
    resumed = lmp("read_restart half.restart\n" + fixes + "run 6", ranks=2)
    assert resumed.last(*XYZ, *QUATERNION) == pytest.approx(poses, abs=1e-5)
