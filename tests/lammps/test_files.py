"""Damaged restart files give an error or a run, and no input file is overwritten."""

import shutil
import struct

import numpy as np
import pytest

from scenes import DATA, QUATERNION, XYZ, YEAR, atoms, dump

HOSTILE = [np.nan, np.inf, -np.inf, 1e300, -1e300, 1e18, 2.0**31, 1e6, -1, 0, 1, 0.5, 7, 1e-310]
GO_ON = "read_restart damaged.restart\ninclude in.fixes\nrun 2\n"
CUBE = "".join(f"v {x} {y} {z}\n" for x in (-1, 1) for y in (-1, 1) for z in (-1, 1))
CUBE += "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf 2 6 8 4\n"
ONE = atoms((0, 0, 0), style="sphere", types=2)
FLUID = "fix fluid all multiblob atom 1 hydro none "


def with_friction(fixes):
    return fixes.replace("initial", "initial friction * * 0.5 rolling * * 0.1")


def our_numbers(data, row_size):
    """The offset of each double that the package has written in a restart file."""
    offsets = []
    for style in b"multiblob\0", b"contact/barrier\0":
        start = data.index(style) + len(style)
        offsets += range(start + 4, start + 4 + struct.unpack_from("i", data, start)[0], 8)
    hgo = data.index(b"hgo\0") + 4
    offsets += range(hgo, hgo + 8 * (2 + 3 * 3), 8)
    # The file ends with the three atoms, each of which has its length first and our row last.
    end = data.rindex(b"LammpS RestartT")
    for _ in range(3):
        assert struct.unpack_from("d", data, end - 8 * row_size)[0] == row_size
        offsets += range(end - 8 * row_size, end, 8)
        end -= next(
            8 * n
            for n in range(row_size + 1, 99)
            if struct.unpack_from("d", data, end - 8 * n)[0] == n
        )
    return offsets


@pytest.mark.long
@pytest.mark.skipif(YEAR < 2025, reason="this LAMMPS cannot read files of LAMMPS 2025")
@pytest.mark.parametrize("name", ["format1", "format2", "format2-order2", "format3", "format4"])
def test_damage_to_any_number_of_a_restart_file_gives_an_error_or_a_run(lmp, name):
    fixes = (DATA / "restart/in.fixes").read_text().replace("tol 1e-10", "tol 1e-4 blobs * 12")
    order = "order 1" if name in ("format1", "format2") else "order 2"
    fixes = fixes.replace("torque", f"{order} torque")
    (lmp.folder / "in.fixes").write_text(with_friction(fixes) if name == "format4" else fixes)
    whole = (DATA / f"restart/{name}.restart").read_bytes()
    checked = name in ("format3", "format4")
    random = np.random.default_rng(5)
    outcomes = []
    for at in our_numbers(whole, 12 if checked else 5):
        damage = struct.pack("d", random.choice(HOSTILE))
        (lmp.folder / "damaged.restart").write_bytes(whole[:at] + damage + whole[at + 8 :])
        done = lmp.launch(GO_ON + "print 'ended at $(xcm(all,x))'", 1, 1)
        outcomes.append(done.returncode)
        if done.returncode == 0:
            assert "nan" not in done.stdout.split("ended at")[-1], (at, damage)
            in_a_fix = at > whole.index(b"multiblob\0")
            assert not (checked and in_a_fix) or damage == whole[at : at + 8], (at, damage)
        else:
            assert done.returncode == 1, (at, damage, done.stderr)
            assert "ERROR" in done.stdout, (at, damage, done.stderr)
    assert len(outcomes) > 40
    assert set(outcomes) == {0, 1}


@pytest.mark.skipif(YEAR < 2025, reason="this LAMMPS cannot read files of LAMMPS 2025")
@pytest.mark.parametrize("name", ["format2", "format3"])
@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.sanitize
def test_a_count_beyond_its_record_is_refused(lmp, name, ranks):
    shutil.copy(DATA / "restart/in.fixes", lmp.folder)
    whole = (DATA / f"restart/{name}.restart").read_bytes()
    last_row = our_numbers(whole, 12 if name == "format3" else 5)[-(12 if name == "format3" else 5)]
    for at in whole.index(b"multiblob\0") + 22, last_row:
        damaged = whole[:at] + struct.pack("d", 1e6) + whole[at + 8 :]
        (lmp.folder / "damaged.restart").write_bytes(damaged)
        assert "its state in the restart file is damaged" in lmp.error(GO_ON, ranks)


@pytest.mark.skipif(YEAR < 2025, reason="this LAMMPS cannot read files of LAMMPS 2025")
@pytest.mark.parametrize("name", ["format2-order2", "format3", "format4"])
def test_a_stored_run_of_second_order_goes_on_as_an_unbroken_one(lmp, name):
    fixes = (DATA / "restart/in.fixes").read_text().replace("torque", "order 2 torque")
    (lmp.folder / "in.fixes").write_text(with_friction(fixes) if name == "format4" else fixes)
    go_on = dump(*QUATERNION, every=5) + "run 5"
    start = (DATA / "restart/in.format1").read_text()
    unbroken = lmp(start + go_on).last(*XYZ, *QUATERNION)
    stored = f"read_restart {DATA}/restart/{name}.restart\ninclude in.fixes\n"
    assert lmp(stored + go_on).last(*XYZ, *QUATERNION) == pytest.approx(unbroken, abs=1e-6)
    forgotten = (
        stored + "fix jolt all addforce 1 0 0\ntimestep 1e-9\nrun 1\nunfix jolt\ntimestep 0.1\n"
    )
    assert (
        abs(lmp(forgotten + go_on.replace("5", "1", 1)).last(*XYZ) - unbroken[:, :3]).max() > 1e-4
    )


def test_a_restart_file_that_is_written_by_run_every_gives_no_warning(lmp):
    script = ONE + FLUID + "shape 1 sphere 1\nfix push all addforce $(6*PI) 0 0\ntimestep 0.5\n"
    for options in "", "pre no post no":
        run = lmp(
            script + f"run 4 {options} every 2 'write_restart every.restart'\nprint 'at $(x[1])'"
        )
        assert "WARNING" not in run.output
        assert run.printed("at") == pytest.approx([2], rel=1e-4)


@pytest.mark.parametrize(
    "keywords",
    [
        "shape 1 mesh part.1.obj 0.5 meshes part",
        "shape 1 sphere 1 shape 2 mesh ./part.1.obj 0.5 meshes part",
        "shape 1 mesh link.obj 0.5 meshes part",
        "shape 1 sphere 1 meshes part",  # A later command might read it.
    ],
)
@pytest.mark.sanitize
def test_meshes_keeps_a_users_file(lmp, keywords):
    (lmp.folder / "part.1.obj").write_text(CUBE)
    (lmp.folder / "link.obj").symlink_to("part.1.obj")
    assert "does not overwrite part.1.obj" in lmp(ONE + FLUID + keywords).output
    assert (lmp.folder / "part.1.obj").read_text() == CUBE


@pytest.mark.sanitize
def test_meshes_replaces_its_own_file_in_one_step_unless_it_reads_it(lmp):
    mesh = lmp.folder / "part.1.obj"
    lmp(ONE + FLUID + "shape 1 sphere 1 meshes part")
    sphere = mesh.read_text()
    (lmp.folder / "old.obj").hardlink_to(mesh)
    assert "WARNING" not in lmp(ONE + FLUID + "shape 1 rod 3 1 meshes part").output
    rod = mesh.read_text()
    assert rod != sphere
    assert (lmp.folder / "old.obj").read_text() == sphere  # It was not truncated and rewritten.
    assert not list(lmp.folder.glob("*.tmp"))

    mesh.write_text(sphere.split("\n", 1)[1])  # as earlier versions wrote it
    lmp(ONE + FLUID + "shape 1 rod 3 1 meshes part")
    assert mesh.read_text() == rod

    (lmp.folder / "cube.obj").write_text(CUBE)
    lmp(ONE + FLUID + "shape 1 mesh cube.obj 1 meshes part")
    cube = mesh.read_text()
    assert (
        "the script reads it" in lmp(ONE + FLUID + "shape 1 mesh part.1.obj 2 meshes part").output
    )
    assert mesh.read_text() == cube

    # Nor does a later command overwrite it, even after clear.
    later = (
        ONE
        + FLUID
        + "shape 1 mesh part.1.obj 2\nclear\n"
        + ONE
        + FLUID
        + "shape 1 sphere 1 meshes part"
    )
    assert "the script reads it" in lmp(later).output
    assert mesh.read_text() == cube
