"""The converter of .clones files."""

import os
import resource
import subprocess

import pytest

from joined import rotations
from scenes import BUILD, QUATERNION, XYZ, dump

CLEAN = "2\n0 0.5 -1 1 0 0 0\n0.025 2 3 0 3 0 4\n"


def convert(folder, raw, output="a.data", *options):
    (folder / "a.clones").write_bytes(raw)
    command = [BUILD / "bin/clones2data", "a.clones", "-o", output, *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def test_it_reads_the_same_however_the_file_was_saved(lmp):
    assert convert(lmp.folder, CLEAN.encode()).returncode == 0
    script = "atom_style ellipsoid\nboundary s s s\nread_data a.data\nfix fluid all multiblob atom 1 shape 1 sphere 0.1\n"
    poses = lmp(script + dump(*QUATERNION) + "run 0").last(*XYZ, *QUATERNION)
    assert poses.ravel() == pytest.approx([0, 0.5, -1, 1, 0, 0, 0, 0.025, 2, 3, 0, 0.6, 0, 0.8])

    expected = (lmp.folder / "a.data").read_text()
    edits = [("\n", "\r\n"), ("\n", "\r"), ("\n", " # note\n\n"), ("0.025", "2.5D-2")]
    edits += [("2\n", "2 bodies\n"), ("\n", " 7.5\n"), ("\n", " rod\n")]
    edits += [(" ", gap) for gap in ("\t", ",", ", ", ";", "\u00a0")] + [("-", "\u2212")]
    saved = [CLEAN.replace(*edit).encode() for edit in edits] + [b"# \xb5m\n" + CLEAN.encode()]
    saved += [CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")]
    for raw in saved:
        (lmp.folder / "a.data").unlink()
        assert convert(lmp.folder, raw).returncode == 0, raw
        assert (lmp.folder / "a.data").read_text() == expected, raw


def test_a_count_may_be_padded_with_zeros(tmp_path):
    assert convert(tmp_path, b"2 0 0 0 0 0 0\n0 0 0 1 0 0 0\n3 0 0 1 0 0 0\n").returncode == 0
    assert "\n2 atoms\n" in (tmp_path / "a.data").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: there is no body"),
        ("1\n0,5 0 0 1 0 0 0\n", "decimal commas"),
        ("1\n0 0 0 1 0 0\n", "line 2: a row is seven finite numbers"),
        ("1\n0 0 1e999 1 0 0 0\n", "line 2: a row is seven finite numbers"),
        ("1\n0 0 nan 1 0 0 0\n", 'line 2: "nan" is not a number'),
        ("1\n0 0 0 0 0 0 0\n", "line 2: the quaternion is zero"),
        ("1 0 0 1 0 0 0\n3 0 0 1 0 0 0\n", "line 1: this line is ambiguous"),
        ("2\n1 0 0 0 1 0 0 0\n2 3 0 0 1 0 0 0\n", "line 1: the rows are ambiguous"),
        ("1\n0 0 0 1 0 0 0\n3 0 0 1 0 0 0\n", "line 3: there are more rows"),
        ("\n2\n0 0 0 1 0 0 0\n", "line 2: the count is 2, but 1 rows follow"),
    ],
)
def test_what_is_broken_is_refused_with_file_and_line(tmp_path, text, message):
    done = convert(tmp_path, text.encode())
    assert done.returncode == 1
    assert "file a.clones, line" in done.stderr
    assert message in done.stderr
    assert not (tmp_path / "a.data").exists()


def test_it_takes_the_first_frame_or_the_one_asked_for(tmp_path):
    frames = "".join(f"1\n{x} 0 0 1 0 0 0\n" for x in (10, 20, 30)).encode()
    for options, x in ([], 10), (["--frame", "2"], 20), (["--frame", "-1"], 30):
        assert convert(tmp_path, frames, "a.data", *options).returncode == 0
        assert f"1 1 1 1.0 {x}.0 0.0 0.0" in (tmp_path / "a.data").read_text()
    assert "no frame 4, for it has 3" in convert(tmp_path, frames, "a.data", "--frame", "4").stderr


def test_the_printed_script_runs_and_names_only_files_that_exist(lmp):
    assert "file VERTEX_FILE" in convert(lmp.folder, CLEAN.encode()).stdout
    (lmp.folder / "a.vertex").write_text("1\n0 0 0\n")
    script = convert(lmp.folder, CLEAN.encode(), "my #1.data").stdout
    script = script.replace("ETA", "1").replace("BLOB_RADIUS", "0.1")
    assert lmp(script + dump() + "run 0").last("z").ravel() == pytest.approx([-1, 3])


def test_it_never_overwrites_its_input(tmp_path):
    assert "would overwrite" in convert(tmp_path, CLEAN.encode(), "a.clones").stderr
    assert (tmp_path / "a.clones").read_text() == CLEAN


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("name", ["a.clones", "a.vertex"])
def test_it_never_overwrites_an_input_through_a_link(tmp_path, link, name):
    (tmp_path / name).write_text(CLEAN)
    link(tmp_path / name, tmp_path / "a.data")
    assert f"would overwrite the input {name}" in convert(tmp_path, CLEAN.encode()).stderr
    assert (tmp_path / name).read_text() == CLEAN


def test_the_printed_script_runs_for_names_with_both_kinds_of_quote(lmp):
    names = ['it\'s "a" $x #1', "a'b\"", '"a\'"""#$&', 'a """ b', "'a\"", '"it\'s" a']
    for name in names:
        (lmp.folder / f"{name}.clones").write_text(CLEAN)
        (lmp.folder / f"{name}.vertex").write_text("1\n0 0 0\n")
        command = [BUILD / "bin/clones2data", f"{name}.clones", "-o", name]
        printed = subprocess.check_output(command, cwd=lmp.folder, text=True)
        script = printed.replace("ETA", "1").replace("BLOB_RADIUS", "0.1")
        assert lmp(script + dump() + "run 0").last("z").ravel() == pytest.approx([-1, 3]), name


@pytest.mark.parametrize("name", ['it\'s "a"', "caf\u00e9.data"])
def test_a_name_that_no_script_can_hold_is_reported(tmp_path, name):
    done = convert(tmp_path, CLEAN.encode(), name)
    assert "a LAMMPS script cannot hold the name" in done.stderr
    assert "read_data DATA_FILE" in done.stdout
    assert "2 atoms" in (tmp_path / name).read_text()


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a.clones").write_text(CLEAN)
    (tmp_path / "a.data").write_text("old")
    done = subprocess.run(
        [BUILD / "bin/clones2data", "a.clones", "-o", "a.data"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50)),
    )
    assert "cannot write a.data" in done.stderr
    assert (tmp_path / "a.data").read_text() == "old"
    assert sorted(os.listdir(tmp_path)) == ["a.clones", "a.data"]


def test_it_keeps_links_and_permissions_and_writes_straight_to_streams(tmp_path):
    (tmp_path / "target").touch(0o600)
    (tmp_path / "a.data").symlink_to("target")
    script = convert(tmp_path, CLEAN.encode()).stdout
    data = (tmp_path / "target").read_text()
    assert "2 atoms" in data
    assert (tmp_path / "a.data").is_symlink()
    assert (tmp_path / "target").stat().st_mode & 0o777 == 0o600

    assert convert(tmp_path, CLEAN.encode(), "/dev/stderr").stderr == data
    with (tmp_path / "redirected").open("w") as file:
        command = [BUILD / "bin/clones2data", "a.clones", "-o", "/dev/stdout"]
        subprocess.run(command, cwd=tmp_path, stdout=file, check=True)
    assert (tmp_path / "redirected").read_text() == data + script.replace("a.data", "/dev/stdout")


HINGE = "2\n2\n0 1  0 0 1.5  0 0 -1.5\n1 0  0 0 -0.5  0 0 2.5\n"
TWO_COPIES = "4\n0 0 0 1 0 0 0\n0 0 3 1 0 0 0\n9 0 0 1 1 0 0\n9 -3 0 1 1 0 0\n"


def convert_articulated(folder, const=HINGE, files="a.list_vertex a.clones a.const"):
    (folder / "head.vertex").write_text("4\n0.6 0 0\n-0.6 0 0\n0 0.6 0.4\n0 -0.6 0.4\n")
    (folder / "tail.vertex").write_text("4\n0.6 0 0\n0 0.6 0.3\n-0.6 0 0.6\n0 -0.6 0.9\n")
    (folder / "a.list_vertex").write_text("# the head first\nhead.vertex\n../gone/tail.vertex\n")
    (folder / "a.clones").write_text(TWO_COPIES)
    (folder / "a.const").write_bytes(const if isinstance(const, bytes) else const.encode())
    command = [BUILD / "bin/clones2data", *files.split(), "-o", "a.data"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def test_an_articulated_body_runs_with_its_joints_and_the_advised_motor(lmp):
    moving = (
        "0 1  0 1 1.5  0 1 -1.5  1 0 1.5 cos(2*t) -sin(2*t) -1.5 0 0 0 -2*sin(2*t) -2*cos(2*t) 0\n"
    )
    refusal = convert_articulated(lmp.folder, HINGE.replace("2\n2", "2\n3") + moving)
    assert refusal.returncode == 1
    assert "a.const, line 5" in refusal.stderr
    assert not (lmp.folder / "a.data").exists()
    motor = refusal.stderr.split('"')[1].replace("TYPE", "1").replace("W", "2")

    script = (
        convert_articulated(lmp.folder).stdout.replace("ETA", "1").replace("BLOB_RADIUS", "0.3")
    )
    assert "shape 1 file head.vertex 0.3 shape 2 file tail.vertex" in script
    run = lmp(script + f"{motor}\ntimestep 0.05\n" + dump(*QUATERNION, every=10) + "run 10")
    x, turns = run.last(*XYZ), rotations(run.last(*QUATERNION))
    for head in 0, 2:
        assert x[head + 1] - x[head] == pytest.approx(turns[head].apply([0, 0, 3]), abs=1e-6)
        assert (turns[head].inv() * turns[head + 1]).as_rotvec() == pytest.approx(
            [0, 0, 1], abs=1e-6
        )


def test_joints_are_read_the_same_however_their_file_was_saved_or_named(tmp_path):
    def data(*arguments):
        assert convert_articulated(tmp_path, *arguments).returncode == 0
        return (tmp_path / "a.data").read_text()

    expected = data()
    edits = [
        ("\n", "\r\n"),
        ("\n", " # note\n\n"),
        ("  ", "\t"),
        ("\n", " joint\n"),
        ("-", "\u2212"),
    ]
    for saved in [HINGE.replace(*edit) for edit in edits] + [HINGE.encode("utf-16")]:
        assert data(saved) == expected
    assert data(HINGE, "a.clones") == data(HINGE, "a.clones a.const a.list_vertex") == expected


@pytest.mark.parametrize(
    ("const", "message"),
    [
        ("", "a.const, line 1: it must start with"),
        ("2\n3\n0 1 0 0 1 0 0 -2\n", "line 2: the count is 3, but 1 rows follow"),
        ("2\n1\n0 2 0 0 1 0 0 -2\n", "line 3: the bodies must be whole numbers from 0 to 1"),
        ("2\n1\n1 1 0 0 1 0 0 -2\n", "pins a body to a point"),
        ("2\n1\n0 1 0 0 1 0 0\n", "eight finite numbers"),
        ("2\n1\n0 1 0 0 1,5 0 0 -1,5\n", "decimal commas"),
        ("2\n0 1 0 0 1 0 0 -2\n", "must count the bodies and the joints"),
        ("3\n0\n", "a.list_vertex names 2 bodies, but a.const has 3"),
    ],
)
def test_a_faulty_file_of_joints_is_refused(tmp_path, const, message):
    refusal = convert_articulated(tmp_path, const)
    assert refusal.returncode == 1
    assert message in refusal.stderr
