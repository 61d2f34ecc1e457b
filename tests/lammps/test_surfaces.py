"""True surfaces in scripts: slip, meshes with faults, sunk bodies, and mixtures with molecules."""

import numpy as np
import pytest

from scenes import QUATERNION, VELOCITY, XYZ, atoms, dump, fix_columns, pull, thermo

FLUID = "fix fluid all multiblob atom 1 "
INACCURATE = "lubrication did not resolve every gap"


def boxes_obj(*boxes):
    """Closed boxes, each given by its lowest and its highest corner."""
    faces = (1, 2, 4, 3), (5, 7, 8, 6), (1, 5, 6, 2), (3, 4, 8, 7), (1, 3, 7, 5), (2, 6, 8, 4)
    lines = []
    for k, box in enumerate(boxes):
        lines += [f"v {box[x][0]} {box[y][1]} {box[z][2]}" for x, y, z in np.ndindex(2, 2, 2)]
        lines += ["f " + " ".join(str(8 * k + v) for v in face) for face in faces]
    return "\n".join(lines) + "\n"


def squirmer_file(radius=1.0):
    """The slip 1.5 sin(t), at the points of a spiral on a sphere."""
    k = np.arange(80)
    z = 1 - (2 * k + 1) / 80
    out = np.c_[np.sqrt(1 - z**2) * np.cos(2.4 * k), np.sqrt(1 - z**2) * np.sin(2.4 * k), z]
    rows = np.c_[radius * out, 1.5 * (z[:, None] * out - [0, 0, 1])]
    return "80\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "body",
    [
        "sphere 2 hydro none",
        "sphere atom lubrication yes",
        "ellipsoid atom hydro near",
        "file one.vertex 2",
        "file one.vertex 2 lubrication yes",
    ],
)
@pytest.mark.sanitize
def test_a_surface_slip_makes_any_sphere_swim_at_its_speed(lmp, body):
    (lmp.folder / "b1.slip").write_text(squirmer_file(2))
    (lmp.folder / "one.vertex").write_text("1\n0 0 0\n")
    script = f"{atoms((0, 0, 0))}{FLUID} shape 1 {body} slip 1 surface b1.slip\n"
    run = lmp(f"{script}timestep 0\n{dump(*VELOCITY)}run 1")
    assert run.last(*VELOCITY)[0] == pytest.approx([0, 0, 1, 0, 0, 0], abs=0.01)


def test_a_slip_off_the_surface_is_refused_and_a_slip_of_blobs_is_warned_of(lmp):
    (lmp.folder / "b1.slip").write_text(squirmer_file(2))
    (lmp.folder / "blobs.slip").write_text("12\n" + "0 0 1\n" * 12)
    script = f"{atoms((0, 0, 0))}{FLUID} shape 1 sphere 1 blobs 1 12 slip 1 "
    assert "b1.slip: point 1 is 1 above the surface" in lmp.error(script + "surface b1.slip", 2)
    assert 'use "slip 1 surface"' in lmp(script + "file blobs.slip").output


def test_a_pusher_hovers_at_a_wall_where_a_neutral_swimmer_lands(lmp):
    """At a small gap the squirmer's force is in proportion to B1 + B2, in its term in log(gap)."""

    def approach(b2):
        script = atoms((0, 0, 1.01)) + "set atom 1 quat 1 0 0 180\n"
        script += f"{FLUID} shape 1 sphere 1 slip 1 squirmer 1.5 {b2} wall 0 lubrication yes\n"
        return -lmp(f"{script}timestep 0\n{dump(*VELOCITY)}run 1").last(*VELOCITY)[0, 2]

    assert approach(0) == pytest.approx(0.1115, rel=0.05)
    assert approach(-4) < 0


def test_a_rheometer_at_no_stress_finds_the_rate_that_cancels_that_of_swimmers(lmp):
    script = atoms((0, 0, 0), boundary="p p p", side=6) + "change_box all triclinic\n"
    script += f"set atom 1 quat {-(0.5**0.5)} {0.5**0.5} 0 90\n{FLUID} shape 1 sphere 1 slip 1 squirmer 0 2 hydro near\n"
    script += (
        f"fix shear all multiblob/shear xy stress 0\ntimestep 1e-6\n{thermo('f_shear[1]')}run 1"
    )
    volume = 6**3
    rate = lmp(script).thermo["f_shear[1]"][-1]
    assert abs(rate) == pytest.approx(4 * np.pi / (volume + 10 * np.pi / 3), rel=0.01)


@pytest.mark.sanitize
def test_a_mesh_is_repaired_and_centred_and_the_log_says_so(lmp):
    (lmp.folder / "bars.obj").write_text(boxes_obj(((0, 0, 0), (3, 1, 1)), ((2, 0, 0), (4, 1, 1))))
    script = f"{atoms((0, 0, 0))}fix down all addforce 0 0 -1\n{FLUID} shape 1 mesh bars.obj 1 "
    steps = f" blobs 1 24 hydro none\ntimestep 0\n{dump(*VELOCITY)}run 1"
    run = lmp(script + steps)
    assert "volume 4 about (2, 0.5, 0.5)" in run.output
    assert "repaired the mesh: took the union" in run.output
    assert 'add "center 1"' in run.output
    turning = np.abs(run.last(*VELOCITY[3:])).max()
    centred = lmp(script + "center *" + steps)
    assert "WARNING" not in centred.output
    assert np.abs(centred.last(*VELOCITY[3:])).max() < 0.01 * turning


@pytest.mark.parametrize("keywords", ["blobs 1 162", "lubrication yes"])
@pytest.mark.sanitize
def test_a_hemisphere_on_a_wall_has_prices_drag_in_shear(lmp, keywords):
    """Price (1985) gives 4.30 pi eta a^2 times the rate."""
    script = f"{atoms((0, 0, 0))}{FLUID} shape 1 sphere 1 wall 0 fixed all {keywords} "
    script += f"flow 0 0 1 0 0 0 0 0 0\n{dump('f_fluid[11]')}run 1"
    assert -lmp(script).last("f_fluid[11]")[0, 0] == pytest.approx(4.30 * np.pi, rel=0.1)


def test_a_held_pillar_may_span_a_slit_or_pierce_it(lmp):
    drags = []
    for half in 1, 1.5:
        (lmp.folder / "post.obj").write_text(boxes_obj(((-1, -1, -half), (1, 1, half))))
        script = atoms((0, 0, 0), boundary="p p f", side=8)
        script += f"{FLUID} shape 1 mesh post.obj 1 blobs 1 400 wall -1 lid 1 poiseuille 1 0 "
        script += (
            f"fixed all tol 1e-3\nfix gaps all contact/barrier 0.01\n{dump('f_fluid[11]')}run 1"
        )
        drags.append(-lmp(script).last("f_fluid[11]")[0, 0])
    assert drags[0] > 0
    assert drags[1] == pytest.approx(drags[0], rel=0.1)


def mixture(*positions):
    """Atoms 1 and 2 are molecule 3. Atom 3, whose ID is the same, and atom 4 are bodies of their own."""
    script = atoms(*positions, style="hybrid ellipsoid molecular", types=3)
    script += "set atom 1*2 type 1 mol 3\nset atom 3 type 2 quat 1 1 0 40\n"
    return script + "set atom 4 type 3\n"


MIXED = (
    "fix fluid all multiblob molecule 1 radius 1 1 shape 2 ellipsoid 1 1 1.5 shape 3 sphere 0.8 "
)
PLACES = (-1, 0, 0), (1, 0, 0), (0, 2.6, 0), (0.3, 0, 2.2)


@pytest.mark.sanitize
def test_molecules_beside_shaped_atoms_move_as_the_same_bodies_of_atom_style(lmp):
    (lmp.folder / "two.vertex").write_text("2\n-1 0 0\n1 0 0\n")
    rest = " blobs 2*3 12 lubrication yes tol 1e-8\nfix gaps all contact/barrier 0.05 tol 1e-5\n"
    rest += f"fix push pushed addforce 0 -60 -60\ntimestep 0.1\n{thermo('f_gaps[3]', 'f_fluid[3]')}"
    rest += f"{dump(*QUATERNION)}run 20"
    group = "group pushed type 2 3\n"
    mixed = lmp(mixture(*PLACES) + group + MIXED + rest)
    assert mixed.thermo["f_fluid[3]"][-1] == 3
    assert mixed.thermo["f_gaps[3]"].any()
    places, turns = mixed.last(*XYZ), mixed.last(*QUATERNION)
    script = atoms((0, 0, 0), *PLACES[2:], types=3) + "set atom 2 quat 1 1 0 40\n" + group
    script += f"{FLUID} shape 1 file two.vertex 1 shape 2 ellipsoid 1 1 1.5 shape 3 sphere 0.8"
    plain = lmp(script + rest)
    # The molecule's grid may be turned about its axis, which changes the drags a little.
    assert plain.last(*XYZ) == pytest.approx(np.r_[[places[:2].mean(0)], places[2:]], abs=0.05)
    assert plain.last(*QUATERNION)[1] == pytest.approx(turns[2], abs=0.03)


def test_such_a_mixture_is_the_same_on_two_ranks_and_across_a_restart(lmp, monkeypatch):
    monkeypatch.setenv("MULTIBLOB_SPREAD_FROM", "0")
    fixes = f"{pull(20)}{MIXED} hydro near temp 0.05 3 tol 1e-9 fixed held\n"
    fixes += f"fix gaps all contact/barrier 0.05 tol 1e-7\ntimestep 0.05\n{dump(*fix_columns('fluid', 7, 16))}"
    start = mixture(*PLACES) + "group held id 4\n"
    places = lmp(start + fixes + "run 12").last(*XYZ)
    assert places[3] == pytest.approx(PLACES[3])
    lmp(start + fixes + "run 6\nwrite_restart half.restart", ranks=2)
    resumed = lmp("read_restart half.restart\n" + fixes + "run 6", ranks=2)
    assert resumed.last(*XYZ) == pytest.approx(places, abs=1e-4)


def test_messages_tell_a_molecule_from_an_atom_with_the_same_id(lmp):
    script = mixture(*PLACES[:2], (0, 1, 0), PLACES[3]) + MIXED + "hydro none\n"
    assert "molecule 3 and atom 3 overlap" in lmp.error(
        script + "fix gaps all contact/barrier 0.1\nrun 0"
    )


@pytest.mark.parametrize(("radius", "told"), [(0.1, True), (1, False)])
def test_the_summary_says_if_a_grid_is_too_coarse_for_a_small_body(lmp, radius, told):
    script = atoms((0, 0, 0), (1 + 1.1 * radius, 0, 0), types=2)
    script += f"{FLUID} shape 1 ellipsoid 1 1 2 shape 2 sphere {radius} lubrication yes\nrun 1"
    assert (INACCURATE in lmp(script).output) == told


def test_the_summary_says_if_a_molecule_needs_lubrication(lmp):
    assert (
        "closer than their grids resolve, first molecule 3"
        in lmp(mixture(*PLACES) + MIXED + "\nrun 1").output
    )


@pytest.mark.parametrize("bead", ["0 0 1 0.2", "0 0 0.5 0.05"], ids=["on it", "hidden in it"])
def test_a_sphere_with_a_small_bead_has_about_stokess_drag(lmp, bead):
    (lmp.folder / "bead.vertex").write_text(f"2\n0 0 0 1\n{bead}\n")
    script = f"{atoms((0, 0, 0))}{FLUID} shape 1 file bead.vertex 1 center 1 lubrication yes\n"
    script += f"compute m all multiblob/mobility\n{thermo('c_m[1][1]', 'c_m[3][3]')}run 0"
    found = lmp(script).thermo
    for column in "c_m[1][1]", "c_m[3][3]":
        assert 6 * np.pi * found[column][0] == pytest.approx(1, rel=0.02)


def test_a_foil_at_a_wall_is_solved_and_the_summary_says_that_it_leaks(lmp):
    (lmp.folder / "foil.obj").write_text(boxes_obj(((-5, -5, -0.01), (5, 5, 0.01))))
    script = f"{atoms((0, 0, 0.17))}{FLUID} shape 1 mesh foil.obj 1 wall 0 lubrication yes\n"
    script += f"compute m all multiblob/mobility\n{thermo('c_m[3][3]')}run 1"
    run = lmp(script)
    assert 1 / run.thermo["c_m[3][3]"][0] > 0.5 * 0.4217 * 10**4 / 0.16**3
    assert INACCURATE in run.output


def test_a_held_mesh_that_is_wholly_beneath_the_wall_is_refused(lmp):
    (lmp.folder / "low.obj").write_text(boxes_obj(((-1, -1, -5), (1, 1, -3))))
    script = f"{atoms((0, 0, 0))}{FLUID} shape 1 mesh low.obj 1 wall 0 fixed all hydro near\nrun 1"
    assert "beneath the wall" in lmp.error(script)


def test_a_slip_in_a_molecule_is_warned_of(lmp):
    script = mixture(*PLACES) + MIXED + " slip 1 squirmer 1 0 hydro none\nrun 0"
    assert "the slip of type 1 does not apply" in lmp(script).output
