"""The fixes among LAMMPS's other commands."""

import shutil

import numpy as np
import pytest

from common.files import columns, write_bodies
from common.molecules import write_molecules
from common.shapes import directions, rod_curve, scatter
from scenes import (
    DATA,
    QUATERNION,
    VELOCITY,
    XYZ,
    YEAR,
    atoms,
    dump,
    pull,
    thermo,
)

ELL = np.array([[-0.6, -0.3, 0], [0, -0.3, 0], [0.6, -0.3, 0.2], [-0.6, 0.3, 0], [0.6, 0.6, -0.2]])
CONTACT = "fix gaps all contact/barrier 0.01 tol 1e-6\n"
STYLES = {
    "ellipsoid": "fix fluid all multiblob atom 1.2 shape 1 rod 2.5 0.5 blobs 1 40 tol 1e-10 ",
    "sphere": "fix fluid all multiblob atom 1.2 shape 1 boomerang 3 0.4 blobs 1 40 tol 1e-10 ",
    "molecular": "fix fluid all multiblob molecule 1.2 radius 1 0.35 tol 1e-10 ",
}


def crowd(lmp, style, order=None):
    """Twelve bodies, with the atoms in the data file in a random `order`."""
    random = np.random.default_rng(2)
    path = lmp.folder / "bodies.data"
    grid = np.array(
        [[x, y, z] for x in (-1, 0, 1) for y in (-0.5, 0.5) for z in (-0.5, 0.5)]
    ) + random.uniform(-0.01, 0.01, (12, 3))
    if style == "molecular":
        write_molecules(path, 2.5 * grid, directions(random, 12, 4), ELL, order=order)
        return "atom_style molecular\nboundary s s s\nread_data bodies.data\n"
    if style == "sphere":
        return atoms(*(grid * [2.7, 2.7, 1.1]), style="sphere")
    write_bodies(path, *scatter(random, [rod_curve(2.5, 0.5)] * 12, 0.5, 3.5, 0.02))
    if order is not None:
        head, rows, tail = (
            path.read_text().replace("\n\nEllipsoids", "\nAtoms\n\n").split("\nAtoms\n\n")
        )
        path.write_text(
            head
            + "\nAtoms\n\n"
            + "\n".join(order.permutation(rows.splitlines()))
            + "\n\nEllipsoids"
            + tail
        )
    return "atom_style ellipsoid\nboundary s s s\nread_data bodies.data\n"


@pytest.mark.parametrize(
    ("style", "noise"),
    [
        ("ellipsoid", ""),
        ("sphere", ""),
        ("molecular", ""),
        ("molecular", "temp 0.02 5"),
        ("ellipsoid", "temp 0.02 5"),
    ],
)
def test_order_ranks_threads_and_a_restart_change_nothing(lmp, style, noise):
    fixes = (
        pull(8 if style == "molecular" else 30)
        + STYLES[style]
        + noise
        + "\n"
        + CONTACT
        + "timestep 0.05\n"
    )
    fixes += dump(every=10) + thermo("f_gaps[9]", every=10)
    run = lmp(crowd(lmp, style) + fixes + "run 20")
    expected, contact_steps = run.last(*XYZ), run.thermo["f_gaps[9]"][-1]
    assert contact_steps >= 12

    def expect_same(script, **how):
        run = lmp(script, **how)
        assert np.abs(run.last(*XYZ) - expected).max() < 1e-6 * 0.35
        assert run.thermo["f_gaps[9]"][-1] == contact_steps

    expect_same(
        crowd(lmp, style, np.random.default_rng(3)) + "atom_modify sort 1 0.5\n" + fixes + "run 20",
        threads=2,
    )
    expect_same(
        crowd(lmp, style)
        + fixes
        + "run 7\nrun 0\nrun 3 pre no post no\nwrite_restart half.restart\nrun 10",
        ranks=2,
    )
    expect_same("read_restart half.restart\n" + fixes + "run 10")
    if not noise:
        balance = (
            "comm_style tiled\nfix even all balance 3 1.0 rcb\n"
            if style == "molecular"
            else "balance 1.0 shift xy 5 1.0\n"
        )
        expect_same(crowd(lmp, style) + fixes + balance + "run 20", ranks=4)


def test_a_body_is_the_same_as_a_molecule_and_as_a_file_shape(lmp):
    random = np.random.default_rng(4)
    positions, quaternions = (
        np.array([[0, 0, 0], [2.1, 0.3, 0], [0.4, 2.0, 1]]),
        directions(random, 3, 4),
    )
    (lmp.folder / "ell.vertex").write_bytes(
        ("5\r\n" + "".join("\t".join(map(str, row)) + "\r\n" for row in ELL)).encode("utf-16")
    )
    write_bodies(lmp.folder / "atoms.data", positions, quaternions)
    # The force acts on a site that has no blob, at the centroid.
    write_molecules(
        lmp.folder / "sites.data",
        positions,
        quaternions,
        np.vstack([ELL, [0, 0, 0]]),
        [1] * 5 + [2],
    )
    rest = (
        " tol 1e-11 torque 0.3 -1 0.5\nfix push pushed addforce 1 2 -0.5\n"
        + dump(*VELOCITY)
        + "run 1"
    )
    as_file = "atom_style ellipsoid\nboundary s s s\nread_data atoms.data\ngroup pushed type 1\nfix fluid all multiblob atom 0.9 shape 1 file ell.vertex 0.35"
    expected = lmp(as_file + rest).last(*VELOCITY)
    as_molecule = "atom_style molecular\nboundary s s s\nread_data sites.data\ngroup pushed type 2\nfix fluid all multiblob molecule 0.9 radius 1 0.35 radius 2 0"
    assert lmp(as_molecule + rest, ranks=2).last(*VELOCITY)[::6] == pytest.approx(
        expected, abs=1e-10
    )


def test_molecules_from_a_template_stay_rigid_across_ranks_and_images(lmp):
    rows = "".join(f"{i} {x} {y} {z}\n" for i, (x, y, z) in enumerate(ELL, 1))
    (lmp.folder / "ell.mol").write_text(
        f"An L\n\n5 atoms\n\nCoords\n\n{rows}\nTypes\n\n" + "".join(f"{i} 1\n" for i in range(1, 6))
    )
    script = "atom_style molecular\nregion box prism 0 6 0 6 0 6 1 0.5 -1\ncreate_box 1 box\nmass 1 1\nmolecule ell ell.mol\n"
    script += "create_atoms 0 single 0.8 0.1 5.8 mol ell 1 units box\ncreate_atoms 0 single 3 3 3 mol ell 2 units box\n"
    script += "variable f atom 4*mol-3+id/9\nfix push all addforce v_f 1 -2\ntimestep 0.05\n"
    script += "fix fluid all multiblob molecule 1 radius 1 0.35 hydro none temp 0.5 9\nfix gaps all contact/barrier 0.01\ncompute near all multiblob/gap\n"
    run = lmp(script + dump("xu yu zu", every=4000) + thermo("c_near[1]") + "run 4000", ranks=2)
    points = run.last("xu", "yu", "zu")
    assert np.abs(points).max() > 50
    for body in points[:5], points[5:]:
        assert np.linalg.norm(body[:, None] - body, axis=2) == pytest.approx(
            np.linalg.norm(ELL[:, None] - ELL, axis=2), abs=1e-12
        )
    assert 0.01 <= run.thermo["c_near[1]"].min() < 0.0101


@pytest.mark.sanitize
def test_single_blob_and_collinear_molecules(lmp):
    script = (
        atoms((0, 0, 0), (900, 0, 0), (900, 0, 1), style="hybrid sphere molecular", side=2000)
        + "set atom 1 mol 1 diameter 1.4\nset atom 2*3 mol 2\n"
    )
    script += "fix push all addforce 0 0 1\nfix fluid all multiblob molecule 1 radius 1 atom torque 0 0 1 hydro none\n"
    velocities = lmp(script + dump(*VELOCITY) + "run 1").last(VELOCITY[2], VELOCITY[5])
    assert velocities[0] == pytest.approx([1 / (6 * np.pi * 0.7), 1 / (8 * np.pi * 0.343)])
    assert velocities[1] == pytest.approx([(1 + 0.625) / (3 * np.pi), 1 / (2 * np.pi)])


POTENTIALS = {
    "lj/cut": "pair_style lj/cut 4\npair_coeff * * 1 2.4",
    "yukawa": "pair_style yukawa 0.5 6\npair_coeff * * 30",
    "colloid": "pair_style colloid 8\npair_coeff * * 40 0.5 2 2",
    "gayberne": "set group all shape 1 1 3\nset group all quat/random 3\npair_style gayberne 1 1 1 6\npair_coeff * * 1 1.5 1 1 1 1 1 1",
    "bond": "bond_style harmonic\nbond_coeff 1 2 2\npair_style zero 5\npair_coeff * *\ncreate_bonds single/bond 1 1 2",
    "gravity": "fix it all gravity 3 vector 1 0 -1",
    "efield": "set group all charge 0.5\nfix it all efield 1 2 0",
    "spring": "fix it all spring tether 5 0 4 0 0",
    "wall/lj93": "fix it all wall/lj93 xlo -1.5 1 1 4 units box",
    "wall/region": "region ball sphere 0 0 0 4 units box\nfix it all wall/region ball harmonic 3 1 2",
}


@pytest.mark.parametrize("name", POTENTIALS)
def test_bodies_move_under_whatever_lammps_computed(lmp, name):
    script = atoms((0, 0, 0), (2.6, 0.5, 0.3), style="hybrid ellipsoid full", boundary="f f f")
    script = script.replace(
        "create_box 1 box",
        "create_box 1 box bond/types 1 extra/bond/per/atom 1 extra/special/per/atom 1",
    )
    script += "fix fluid all multiblob atom 1.7 shape 1 sphere 0.9 hydro none\nfix gaps all contact/barrier 0.01\n"
    script += POTENTIALS[name] + "\ntimestep 1e-3\n" + dump("fx fy fz tqx tqy tqz", *VELOCITY)
    before, after = lmp(script + "run 1").frames()
    loads = columns(before, "fx", "fy", "fz", "tqx", "tqy", "tqz")
    assert np.abs(loads[:, 3:] if name == "gayberne" else loads).max() > 1e-3
    drag = np.pi * 1.7 * np.repeat([6 * 0.9, 8 * 0.9**3], 3)
    assert columns(after, *VELOCITY) == pytest.approx(loads / drag, rel=1e-5, abs=1e-12)


def test_atoms_outside_the_group_belong_to_another_integrator(lmp):
    script = (
        atoms((0, 0, 0), (0.5, 0, 0), types=2, style="sphere")
        + "group bodies type 1\ngroup rest type 2\nset atom 2 mass 4\n"
    )
    script += "fix push all addforce 0 2 0\nfix newton rest nve\nfix fluid bodies multiblob atom 1 shape 1 sphere 1\nfix gaps all contact/barrier 0.1\n"
    run = lmp(script + "timestep 0.1\n" + dump() + "run 10")
    assert run.last("y")[:, 0] == pytest.approx([2 / (6 * np.pi), 0.25], rel=1e-5)


def test_a_script_may_change_everything_between_runs(lmp):
    fixes = "fix push all addforce $(6*PI) 0 0\nfix fluid all multiblob atom {} shape 1 sphere 1 hydro none\nfix gaps all contact/barrier 0.1\n"
    script = (
        atoms((0, 0, 0), (0, 5, 0), boundary="m m m")
        + fixes.format(1)
        + "timestep 0.1\nrun 10\ntimestep 0.3\nrun 10\nreset_timestep 0\n"
    )
    script += "create_atoms 1 single 4 2.5 4 units box\nrun 10\ngroup gone id 2\ndelete_atoms group gone\nrun 10\n"
    script += (
        fixes.format(2)
        + "run 10\nunfix gaps\nunfix fluid\n"
        + fixes.format(3)
        + "pair_style zero 3\npair_coeff * *\nrun 10\n"
    )
    script += "write_data saved.data nocoeff\nclear\natom_style ellipsoid\nboundary m m m\nread_data saved.data\n"
    run = lmp(script + fixes.format(1) + "timestep 0.5\n" + dump(every=2) + "run 2", ranks=2)
    assert run.last("x")[:, 0] == pytest.approx([13.5, 13.5], rel=1e-5)
    assert "WARNING" not in run.output


def test_an_empty_group_is_no_error(lmp):
    script = (
        atoms((0, 0, 0), types=2)
        + "group none type 2\nfix fluid none multiblob atom 1 shape 2 sphere 1\nfix gaps none contact/barrier 0.1\n"
    )
    assert lmp(script + thermo("f_fluid[3] f_gaps[1]") + "run 2").thermo["f_gaps[1]"][-1] == 1e20


@pytest.mark.skipif(YEAR < 2025, reason="this LAMMPS cannot read files of LAMMPS 2025")
@pytest.mark.sanitize
def test_restart_files_of_every_released_format_still_open(lmp):
    for path in (DATA / "restart").iterdir():
        shutil.copy(path, lmp.folder)
    go_on = dump(*QUATERNION, every=5) + thermo("f_gaps[1] f_gaps[9] pe", every=5) + "run 5"
    # The paper's columns are what the release that wrote format 1 took by default.
    fixes = lmp.folder / "in.fixes"
    fixes.write_text(fixes.read_text().replace("initial", "initial distance particle"))
    fresh = lmp(
        (lmp.folder / "in.format1").read_text().replace("format1.restart", "new.restart") + go_on
    )
    expected, log = fresh.last(*XYZ, *QUATERNION), fresh.thermo
    for name in "format1", "format2":
        stored = lmp(f"read_restart {name}.restart\ninclude in.fixes\n" + go_on)
        assert stored.last(*XYZ, *QUATERNION) == pytest.approx(expected, abs=1e-6)
        for column in log:
            assert stored.thermo[column] == pytest.approx(log[column], abs=1e-6)

    saved = (lmp.folder / "format1.restart").read_bytes()
    record = saved.index(np.float64(1).tobytes(), saved.index(b"contact/barrier"))
    (lmp.folder / "later.restart").write_bytes(
        saved[:record] + np.float64(7).tobytes() + saved[record + 8 :]
    )
    assert "in format 7" in lmp.error("read_restart later.restart\ninclude in.fixes\n")


def test_a_dipole_turns_with_its_body(lmp):
    script = (
        atoms((0, 0, 0), style="hybrid sphere dipole")
        + "set atom 1 dipole 2 0 0\nfix field all efield 0 0 5\n"
    )
    script += "fix fluid all multiblob atom 1.3 shape 1 sphere 0.5\ntimestep 1e-3\n"
    dipole = lmp(script + dump("mux muz", every=400) + "run 400").last("mux", "muz")[0]
    progress = 0.4 * 10 / (8 * np.pi * 1.3 * 0.5**3)
    assert dipole == pytest.approx([2 / np.cosh(progress), 2 * np.tanh(progress)], rel=2e-3)


def test_bodies_may_be_deposited_during_a_run(lmp):
    script = (
        atoms((0, 0, 0), boundary="f f f", style="sphere")
        + "region top block -8 8 -8 8 5 8 units box\n"
    )
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12\nfix gaps all contact/barrier 0.05\n"
    script += "fix more all deposit 2 1 3 123 region top near 3 units box\n"
    assert lmp(script + thermo("f_fluid[3]") + "run 8").thermo["f_fluid[3]"][-1] == 3
