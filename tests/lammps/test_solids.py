"""Ellipsoids and meshes, as scripts use them."""

import numpy as np
import pytest

from common.shapes import ellipsoid_gap, ring_obj, rotation
from scenes import QUATERNION, VELOCITY, XYZ, atoms, dump, pull, thermo

FLUID = "fix fluid all multiblob atom 1 "
CUBE = "".join(f"v {x - 0.5} {y - 0.5} {z - 0.5}\r\n" for x, y, z in np.ndindex(2, 2, 2))
CUBE += "f 1 2 4 3\nf 5 6 8 7\nf 1 2 6 5\nf 3 4 8 7\nf 1 3 7 5\nf 2 4 8 6\n"


@pytest.mark.parametrize("grid", ["matched", "inscribed"])
@pytest.mark.sanitize
def test_each_atom_has_its_own_ellipsoid_in_any_units(lmp, grid):
    unit = 1e-6
    script = atoms((0, 0, 0), (9 * unit, 0, 0), side=20 * unit)
    script += f"set atom 1 shape {2 * unit} {3 * unit} {5 * unit}\nset atom 2 shape {8 * unit} {4 * unit} {4 * unit}\n"
    script += (
        f"fix push all addforce 1 1 1\n{FLUID} shape 1 ellipsoid atom grid {grid} hydro none\n"
    )
    drags = 1 / lmp(f"{script}timestep 0\n{dump(*VELOCITY)}run 1").last(*VELOCITY[:3]) / unit
    exact = [[33.753, 31.284, 28.303], [2 * 22.695, 2 * 25.993, 2 * 25.993]]
    assert drags == pytest.approx(np.array(exact), rel=5e-3)


def test_a_spheroid_in_shear_has_jefferys_period(lmp):
    aspect = 4
    half_period = np.pi * (aspect + 1 / aspect)
    script = (
        atoms((0, 0, 0))
        + f"{FLUID} shape 1 ellipsoid {aspect} 1 1 flow 0 1 0 0 0 0 0 0 0 order 2 hydro none\n"
    )
    run = lmp(f"{script}timestep {half_period / 400}\n{dump(*QUATERNION, every=400)}run 400")
    along = rotation(run.last(*QUATERNION)[0])[:, 0]
    slowest = 1 / (aspect**2 + 1)  # its rate of turning there
    assert along[0] < 0
    assert abs(along[1]) < 0.01 * half_period * slowest


@pytest.mark.sanitize
def test_ellipsoids_in_a_lubricated_jam_keep_dhat_on_any_ranks(lmp):
    script = (
        atoms((-2, 0, 0), (1.5, 0.5, 0), (0, 3.2, 0.5), (0, 0, 4))
        + "set group all quat/random 5\n"
        + pull(300)
    )
    script += f"{FLUID} shape 1 ellipsoid 1 1.3 2 blobs 1 30 lubrication yes order 2 tol 1e-7\n"
    script += f"fix gaps all contact/barrier 0.1 overlap relax tol 1e-5\ntimestep 0.03\n{thermo('f_gaps[3]')}{dump(*QUATERNION)}run 20"
    run = lmp(script)
    places, turns = run.last(*XYZ), [rotation(q) * [1, 1.3, 2] for q in run.last(*QUATERNION)]
    gaps = [
        ellipsoid_gap(places[i] - places[j], turns[i], turns[j]) for i in range(4) for j in range(i)
    ]
    assert run.thermo["f_gaps[3]"][-1] >= 2
    assert min(gaps) == pytest.approx(0.1, abs=1e-4)
    assert lmp(script, ranks=2).last(*XYZ) == pytest.approx(places, abs=1e-6)


def test_cubes_stack_on_a_wall_and_go_on_from_a_restart(lmp):
    (lmp.folder / "cube.obj").write_text(CUBE)
    fixes = f"fix down all addforce 0 0 -50\n{FLUID} shape 1 mesh cube.obj 2 blobs 1 24 wall 0 meshes body\n"
    fixes += f"fix gaps all contact/barrier 0.05\ntimestep 0.1\n{dump(*VELOCITY, *QUATERNION)}"
    script = atoms((0, 0, 1.1), (0.2, 0.1, 3.3), (0, 0, 5.5)) + "set atom 2 quat 0.02 0 1 20\n"
    run = lmp(f"{script}{fixes}run 40\nwrite_restart stack.restart")
    assert "12 triangles from cube.obj, R = 1, volume 8 about (0, 0, 0); 24 blobs" in run.output
    assert "closer than their grids resolve" in run.output
    assert (lmp.folder / "body.1.obj").read_text().count("f ") == 12
    again = lmp(f"read_restart stack.restart\n{fixes}run 5")
    assert again.last("z")[:, 0] == pytest.approx([1.05, 3.1, 5.15], abs=1e-3)
    assert np.abs(again.last(*VELOCITY)).max() < 1e-3


def test_brownian_spheres_fall_through_a_far_larger_held_ring_or_rest_on_it(lmp):
    (lmp.folder / "ring.obj").write_text(ring_obj(2, 1, 24, 12))
    script = atoms((0, 0, 0), (0, 0, 53), (100, 0.2, 53), types=2, side=400) + "group ring type 1\n"
    script += f"fix down all addforce 0 0 -200\n{FLUID} shape 1 mesh ring.obj 50 blobs 1 24 shape 2 sphere 1 "
    script += "fixed ring hydro none temp 0.1 3\nfix gaps all contact/barrier 0.05\ncompute near all multiblob/gap\n"
    run = lmp(f"{script}timestep 0.02\n{thermo('c_near[1]')}{dump('f_fluid[13]')}run 30")
    assert run.last("z")[:, 0] == pytest.approx([0, 53 - 6.37, 51.05], abs=0.4)
    assert run.thermo["c_near[1]"][-1] == pytest.approx(0.05, abs=1e-3)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ("ellipsoid 1 1 25", "can differ by a factor of at most 20"),
        ("ellipsoid 1 -1 2", "a semi-axis of the ellipsoid"),
        ("mesh absent.stl 1", "cannot open file absent.stl"),
        ("mesh open.obj 0", "the scale of mesh file open.obj"),
        ("mesh open.obj 1", "file open.obj: the surface is open: no other face shares the edge"),
    ],
)
def test_a_bad_shape_is_refused_on_every_rank(lmp, shape, message):
    (lmp.folder / "open.obj").write_text(CUBE[: CUBE.rindex("f")])
    assert message in lmp.error(f"{atoms((0, 0, 0))}{FLUID} shape 1 {shape}\nrun 0", ranks=2)


@pytest.mark.sanitize
def test_a_body_inside_a_mesh_is_an_overlap_that_relax_removes(lmp):
    (lmp.folder / "cube.obj").write_text(CUBE)
    script = atoms((0, 0, 0), (0.5, 0.2, 0), types=2)
    script += f"{FLUID} shape 1 mesh cube.obj 6 blobs 1 24 shape 2 sphere 0.5 lubrication yes\nfix gaps all contact/barrier 0.05"
    assert "atoms 1 and 2 overlap by 3" in lmp.error(script + "\nrun 0")
    run = lmp(f"{script} overlap relax\n{dump()}run 0")
    assert np.diff(run.last("x")[:, 0]) > 3.4
