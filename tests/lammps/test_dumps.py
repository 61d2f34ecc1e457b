"""Every form of dump custom and dump local, as read_frames and multiblob-draw read it."""

import base64
import bz2
import gzip
import lzma
import shutil
import subprocess
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from conftest import Lammps
from multiblob import draw
from multiblob.dumps import DumpError, columns, read_frames
from scenes import BUILD, QUATERNION, XYZ, YEAR

STEPS = list(range(0, 12, 2))  # 10 sorts before 2 as text
START = np.array([[2, 3, 4], [7, 6, 8], [8, 2, 9.5]])
DRIFT = np.array([0, 0, 0.25])  # for each step, so that two atoms cross the top of the box
EDGES = np.array([[10, 0, 0], [0, 10, 0], [1, -2, 10]])
COLUMNS = "id type x y z radius"
needs_2024 = pytest.mark.skipif(YEAR < 2024, reason="this LAMMPS lacks the dump_modify keyword")


def spheres(region="block 0 10 0 10 0 10"):
    script = f"atom_style sphere\nregion box {region}\ncreate_box 2 box\n"
    for kind, (x, y, z) in zip((1, 2, 1), START, strict=True):
        script += f"create_atoms {kind} single {x} {y} {z}\n"
    script += "fix fluid all multiblob atom 1 shape * sphere 0.5 blobs * 12 hydro none"
    return script + " move all 0 0 0.25 0 0 0\ntimestep 1\n"


def dumps(forms, every=2):
    """`forms` has the columns and the keywords of dump_modify for each file name."""
    script = ""
    for k, (name, (names, keywords)) in enumerate(forms.items()):
        style = "local" if "c_blobs" in names else "custom"
        script += f"dump d{k} all {style} {every} {name} {names}\n"
        script += f"dump_modify d{k} {keywords}\n" if keywords else ""
    return script


def vtk_array(path, name, kind=float):
    found = ElementTree.parse(path).find(f".//*[@Name='{name}']")
    values = np.frombuffer(base64.b64decode(found.text)[8:], kind)
    return values.reshape(-1, int(found.get("NumberOfComponents")))


def series(index):
    """The time and the file of each frame of a .pvd file."""
    found = ElementTree.parse(index).findall(".//DataSet")
    return [(int(each.get("timestep")), index.parent / each.get("file")) for each in found]


def bounds(path):
    """The low and the high corner of each body in a .vtp file, in the order of the IDs."""
    points, ids = vtk_array(path, "Points"), vtk_array(path, "id", np.int64).repeat(3)
    return np.array(
        [[f(points[ids == i], axis=0) for f in (np.min, np.max)] for i in np.unique(ids)]
    )


@pytest.fixture
def drawn(tmp_path):
    """Runs multiblob-draw, and returns the series that it wrote for ParaView."""

    def run(*words):
        draw.main(["-o", str(tmp_path / "drawn.pvd"), *map(str, words)])
        return series(tmp_path / "drawn.pvd")

    return run


def by_id(table, *names):
    return columns(table, *names)[np.argsort(table["id"])]


def assert_moves_right(frames, steps=STEPS):
    """Up to periodic shifts."""
    assert [step for step, _ in frames] == steps
    for step, table in frames:
        assert by_id(table, "id", "type").tolist() == [[1, 1], [2, 2], [3, 1]]
        error = by_id(table, *XYZ) - START - step * DRIFT
        assert (error + 5) % 10 - 5 == pytest.approx(0, abs=1e-5)


READABLE = {
    "plain": (COLUMNS, "sort id"),
    "time": (COLUMNS, "time yes"),
    "units": (COLUMNS, "units yes"),
    "time-units": (COLUMNS, "units yes time yes buffer no"),
    "padded": (COLUMNS, 'format float "%-14.6e" format int "%05d"'),
    "commas": (COLUMNS, 'format line "%d, %d, (%g, %g, %g), r=%g"'),
    "hexadecimal": (COLUMNS, "format float %a"),
    "element": ("id element type x y z radius", "element Na Inf"),
    "twice": (f"{COLUMNS} x id", ""),
    "images": (f"{COLUMNS} ix iy iz", ""),
    "each.*": (COLUMNS, "units yes"),
    "pad.*.dump": (COLUMNS, "pad 4"),
    "a.bin": ("id element type x y z radius", "units yes time yes"),
    "each-binary.*.bin": (COLUMNS, ""),
}
READABLE_SINCE_2024 = {
    "a.lammpsbin": (COLUMNS, ""),
    "typelabel": (f"{COLUMNS} typelabel", ""),
    "renamed-element": (f"{COLUMNS} element", "element C N colname 7 species"),
}
OTHERS = {
    "last.*": (COLUMNS, "maxfiles 2"),
    "thresh": (COLUMNS, "thresh z < 4.75 thresh x < 5"),
    "blobs": ("index c_blobs[*]", ""),
    "label": ("c_blobs[*]", 'label "MY BLOBS" time yes units yes'),
    "two-words": (COLUMNS, 'format 6 "%g nm"'),
    "no-type": ("id element x y z radius", "element C N"),
}
OTHERS_SINCE_2024 = {
    "headerless": (COLUMNS, "header no"),
    "headerless.bin": (COLUMNS, "header no"),
    "clash": (f"{COLUMNS} xs", "colname 7 x"),
}


@pytest.fixture(scope="module")
def forms(tmp_path_factory):
    """The folder of one run that wrote all of the above."""
    script = (
        spheres()
        + "compute blobs all multiblob/blobs\n"
        + "labelmap atom 1 A 2 B\n" * (YEAR >= 2024)
    )
    wanted = READABLE | OTHERS | (READABLE_SINCE_2024 | OTHERS_SINCE_2024 if YEAR >= 2024 else {})
    return Lammps(tmp_path_factory.mktemp("forms"))(script + dumps(wanted) + "run 10").folder


@pytest.mark.parametrize(
    "name", [*READABLE, *(pytest.param(name, marks=needs_2024) for name in READABLE_SINCE_2024)]
)
def test_each_form_gives_the_same_frames(forms, name, drawn, capsys):
    assert_moves_right(read_frames(forms / name))
    files = drawn(forms / name)
    assert [time for time, _ in files] == STEPS
    assert bounds(files[0][1]).mean(1) == pytest.approx(START)
    assert capsys.readouterr().err == ""


def test_files_that_a_shell_listed_are_taken_in_numeric_order(forms, drawn):
    assert [time for time, _ in drawn(*sorted(forms.glob("each.*")))] == STEPS
    assert_moves_right(read_frames(forms / "last.*"), STEPS[-2:])


def test_frames_may_be_empty(forms, drawn):
    assert [len(table["x"]) for _, table in read_frames(forms / "thresh")][:3] == [1, 1, 0]
    files = drawn(forms / "thresh")
    assert bounds(files[1][1]).mean(1) == pytest.approx(START[:1] + 2 * DRIFT)
    assert vtk_array(files[2][1], "offsets", np.int64).size == 0


@pytest.mark.parametrize("name", ["blobs", "label"])
def test_a_local_dump_may_have_any_label(forms, name):
    frames = read_frames(forms / name)
    assert [step for step, _ in frames] == STEPS
    blobs = columns(frames[0][1], *(f"c_blobs[{k}]" for k in (1, 2, 3, 4)))
    centres = [blobs[blobs[:, 0] == body, 1:].mean(0) for body in (1, 2, 3)]
    assert np.array(centres) == pytest.approx(START, abs=0.02)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        pytest.param("headerless", "Remove dump_modify header no", marks=needs_2024),
        pytest.param("headerless.bin", "dump_modify header no", marks=needs_2024),
        pytest.param("clash", "two different columns are named x", marks=needs_2024),
        ("two-words", "row 1 has 7 values for 6 column names"),
        ("absent.*", "no file matches"),
        ("each.*%", r"between \* and %"),
        ("log.lammps", "has no frame"),
    ],
)
def test_other_forms_are_refused_with_the_cause(forms, name, message, drawn, tmp_path):
    with pytest.raises(SystemExit, match=message):
        drawn(forms / name)
    assert not list(tmp_path.iterdir())


def test_meshes_are_not_assigned_by_guessing_the_types(forms, drawn, tmp_path):
    (tmp_path / "body.2.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    with pytest.raises(SystemExit, match="Add the column type"):
        drawn(forms / "no-type", "--meshes", tmp_path / "body")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 1 2 3 4 0.5", "1 1 2 -nan 4 0.5", "step 0: the position of atom 1 is not finite"),
        ("2 2 7 6 8 0.5", "2 2 7 6 8 inf", "step 0: the radius of atom 2 is not finite"),
        ("2 2 7 6 8 0.5", "2 2 7 6 8 0,5", 'column radius has "0,5", which is not a number'),
        ("2 2 7 6 8 0.5\n3", "2 2 7 6 8\n0.5 3", "row 2 has 5 values"),
        ("2 2 7 6 8 0.5", "2 2 7 6 8 0.5\n4 2 7 6 8 0.5", "announces 3 rows, and has 4"),
    ],
)
def test_bad_values_are_named(forms, old, new, message, drawn, tmp_path):
    text = (forms / "plain").read_text().replace(" \n", "\n")
    (tmp_path / "bad").write_text(text.replace(old, new))
    with pytest.raises(SystemExit, match=message):
        drawn(tmp_path / "bad")


def test_the_reader_keeps_nan_and_inf(forms, tmp_path):
    (tmp_path / "a").write_text((forms / "plain").read_text().replace("2 3 4", "-nan(ind) -inf 4"))
    np.testing.assert_equal(
        columns(read_frames(tmp_path / "a")[0][1], *XYZ)[0], [np.nan, -np.inf, 4]
    )


def test_a_text_dump_may_have_been_saved_by_an_editor(forms, tmp_path):
    text = (forms / "time").read_text()
    saved = [text.replace("\n", end).encode() for end in ("\r\n", "\r", " \n\n", "\n# note\n")]
    for raw in *saved, text.encode("utf-8-sig"), text.encode("utf-16"):
        (tmp_path / "a").write_bytes(raw)
        assert_moves_right(read_frames(tmp_path / "a"))


@pytest.mark.parametrize("name", ["time-units", "a.bin"])
def test_a_last_frame_that_is_cut_anywhere_is_left_out(forms, name, tmp_path, capsys):
    raw = (forms / name).read_bytes()
    start = raw.rindex(b"ITEM: TIME\n") if name != "a.bin" else raw.rindex(b"DUMPCUSTOM") - 8
    for end in range(start + 1, len(raw.rstrip(b"\n").rstrip(b" ")) + (name != "a.bin")):
        (tmp_path / name).write_bytes(raw[:end])
        frames = read_frames(tmp_path / name)
        assert [step for step, _ in frames] == STEPS[:-1], raw[start:end]
        assert "cut short" in capsys.readouterr().err
    assert_moves_right(frames, STEPS[:-1])


def test_a_cut_frame_before_an_appended_run_is_left_out(forms, tmp_path, capsys):
    raw = (forms / "plain").read_bytes()
    starts = [k for k in range(len(raw)) if raw.startswith(b"ITEM: TIMESTEP", k)]
    for end in range(starts[1] + 1, len(raw[: starts[2]].rstrip()) + 1):
        (tmp_path / "a").write_bytes(raw[:end] + raw[starts[4] :])
        assert_moves_right(read_frames(tmp_path / "a"), [0, 8, 10])
        assert "frame 2" in capsys.readouterr().err


def test_a_dump_with_only_a_cut_frame_is_refused(forms, tmp_path):
    (tmp_path / "a").write_text((forms / "each.0").read_text().rstrip()[:-1])
    with pytest.raises(DumpError, match="digits may be missing"):
        read_frames(tmp_path / "a")


def test_the_last_file_of_a_killed_run_may_be_empty(forms, tmp_path, capsys):
    for path in forms.glob("each.*"):
        shutil.copy(path, tmp_path)
    (tmp_path / "each.12").touch()
    assert_moves_right(read_frames(tmp_path / "each.*"))
    assert "each.12 is empty" in capsys.readouterr().err


def compress(suffix, raw):
    if suffix in ("zstd", "lz4"):
        if not shutil.which(suffix):
            pytest.skip(f"{suffix} is not installed")
        return subprocess.run([suffix], input=raw, capture_output=True, check=True).stdout
    if suffix == "lzma":
        return lzma.compress(raw, lzma.FORMAT_ALONE)
    return {"gz": gzip, "bz2": bz2, "xz": lzma}[suffix].compress(raw)


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "lzma", "zstd", "lz4"])
def test_compressed_files_may_be_appended_to_and_cut(forms, suffix, tmp_path, capsys):
    raw, path = (forms / "plain").read_bytes(), tmp_path / f"a.{suffix}"
    last = raw.rindex(b"ITEM: TIMESTEP")
    first, second = compress(suffix, raw[:last]), compress(suffix, raw[last:])
    path.write_bytes(first + second)
    assert_moves_right(read_frames(path))
    assert capsys.readouterr().err == ""
    path.write_bytes(first + second[: len(second) // 2])
    assert_moves_right(read_frames(path), STEPS[:-1])
    assert "cut short" in capsys.readouterr().err


def test_a_gzip_stream_that_is_cut_or_damaged(forms, tmp_path):
    stream = zlib.compressobj(wbits=16 + zlib.MAX_WBITS)
    unfinished = stream.compress((forms / "plain").read_bytes()) + stream.flush(zlib.Z_SYNC_FLUSH)
    (tmp_path / "a.gz").write_bytes(unfinished)
    assert_moves_right(read_frames(tmp_path / "a.gz"))
    (tmp_path / "a.gz").write_bytes(unfinished + unfinished)
    with pytest.raises(DumpError, match="compressed data of .* is damaged"):
        read_frames(tmp_path / "a.gz")


def test_files_that_lammps_compressed(lmp):
    if "-DLAMMPS_GZIP" not in subprocess.check_output([BUILD / "bin/lmp", "-h"], text=True):
        pytest.skip("this LAMMPS cannot compress")
    programs = {"bz2": "bzip2", "xz": "xz", "lzma": "xz", "zst": "zstd", "lz4": "lz4"}
    names = ["a.gz", "a.*.gz"]
    names += [f"a.{key}" for key in programs if YEAR >= 2024 and shutil.which(programs[key])]
    lmp(spheres() + dumps(dict.fromkeys(names, (COLUMNS, ""))) + "run 10")
    for name in names:
        assert_moves_right(read_frames(lmp.folder / name))


def test_a_percent_sign_may_be_part_of_a_name(forms, tmp_path):
    (tmp_path / "10%").symlink_to(forms)
    for name in "plain", "each.*":
        assert_moves_right(read_frames(tmp_path / "10%" / name))


def test_a_missing_decompressor_is_named(tmp_path, monkeypatch):
    (tmp_path / "a.zst").write_bytes(b"\x28\xb5\x2f\xfd")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DumpError, match="zstd, and that program is not on the PATH"):
        read_frames(tmp_path / "a.zst")


@pytest.mark.parametrize("tilted", [False, True])
def test_scaled_unwrapped_and_mixed_coordinates(lmp, tilted, drawn):
    wrapped = ["x y z", "xs ys zs", "x ys z", "xs y zs", "xs ys zs ix iy iz", "xu yu z ix iy iz"]
    unwrapped = ["xu yu zu", "xsu ysu zsu", "xu ysu zu", "xs ys zsu", "x y zu ix iy iz"]
    names = {
        name.replace(" ", "_") + suffix: (f"id type radius {name}", "pbc yes")
        for name in [*wrapped, *unwrapped, "x y zu"]
        for suffix in ("", ".bin")
    }
    region = "prism 0 10 0 10 0 10 0 1 -2" if tilted else "block 0 10 0 10 0 10"
    lmp(spheres(region) + dumps(names, every=10) + "run 10")
    end = START + 10 * DRIFT
    shift = np.outer([0, 1, 1], EDGES[2] if tilted else [0, 0, 10])
    if tilted:
        with pytest.raises(SystemExit, match="x y zu do not determine a position"):
            drawn(lmp.folder / "x_y_zu")
    else:
        unwrapped.append("x y zu")
    for group, expected in (wrapped, end - shift), (unwrapped, end):
        for name in group:
            for suffix in "", ".bin":
                last = drawn(lmp.folder / (name.replace(" ", "_") + suffix))[-1][1]
                assert bounds(last).mean(1) == pytest.approx(expected, abs=1e-4), name


def test_repeated_steps_and_changing_columns_keep_every_frame(lmp, drawn, capsys):
    script = spheres()
    script += dumps({"same": (COLUMNS, ""), "flow": ("id x y z vx vy vz", "")}, every=1)
    script += "dump once all custom 1 once id x y z vx vy vz\nrun 2\n"
    script += "undump d0\nundump d1\nundump once\nreset_timestep 0\n"
    appended = {"same": ("diameter zu yu xu type id", "append yes")}
    lmp(
        script
        + dumps(appended | {"flow": ("id xu yu zu vx vy vz", "append yes")}, every=1)
        + "run 1"
    )
    same, flow = lmp.folder / "same", lmp.folder / "flow"
    heights = 4 + 0.25 * np.array([0, 1, 2, 2, 3])

    files = drawn(same, "--flow", flow)
    assert "steps repeat" in capsys.readouterr().err
    assert [time for time, _ in files] == [1, 2, 3, 4, 5]
    assert [bounds(path)[0, :, 2].mean() for _, path in files] == pytest.approx(heights)
    flows = series(lmp.folder / "drawn.flow.pvd")
    probes = [min(vtk_array(path, "Points").tolist()) for _, path in flows]
    assert np.array(probes)[:, 2] == pytest.approx(heights)

    for words, height in (["--step", 2], 4.5), (["--frame", 2], 4.25), (["--frame", -1], 4.75):
        assert [bounds(path)[0, :, 2].mean() for _, path in drawn(same, *words)] == pytest.approx(
            [height]
        )
    with pytest.raises(
        SystemExit, match="step 1 repeats .* as frames 2, 5. Choose one with --frame"
    ):
        drawn(same, "--step", 1)
    with pytest.raises(SystemExit, match="cannot be paired"):
        drawn(same, "--flow", lmp.folder / "once")
    assert len(drawn("--flow", flow, same)) == 5


def test_one_file_for_each_rank(lmp, drawn, capsys):
    custom = {
        "rank.%": (COLUMNS, "time yes"),
        "both.*.%": (COLUMNS, ""),
        "first.%.*.bin": (COLUMNS, ""),
        "nfile.%": (COLUMNS, "nfile 2"),
        "fileper.%.*": (COLUMNS, "fileper 2"),
    }
    others = dict.fromkeys(("blobs", "blobs.*.%", "only.%"), ("c_blobs[*]", ""))
    others |= {"flow.*.%": ("id x y z vx vy vz", ""), "anonymous.%": ("x y z radius", "")}
    script = "processors * 1 1\n" + spheres() + "compute blobs all multiblob/blobs\n"
    folder = lmp(script + dumps(custom | others) + "run 10", ranks=3).folder

    def listed(pattern):
        return sorted(folder.glob(pattern.replace("%", "*")))

    for name in custom:
        assert_moves_right(read_frames(folder / name))
        files = drawn(*listed(name), "--flow", *listed("flow.*.%"))
        assert [time for time, _ in files] == STEPS
        assert bounds(files[0][1]).mean(1) == pytest.approx(START)
    probes = vtk_array(series(folder / "drawn.flow.pvd")[0][1], "Points")
    assert np.array(sorted(probes.tolist())) == pytest.approx(START)

    whole = [bounds(path) for _, path in drawn(folder / "blobs")]
    for words in [folder / "blobs.*.%"], listed("blobs.*.%"):
        np.testing.assert_equal([bounds(path) for _, path in drawn(*words)], whole)
    assert len(read_frames(folder / "anonymous.%")[0][1]["x"]) == 3
    assert capsys.readouterr().err == ""

    with pytest.raises(SystemExit, match="dump local writes headers only on rank 0"):
        drawn(folder / "only.%")
    with pytest.raises(SystemExit, match="ranks of one run or separate runs"):
        drawn(*listed("anonymous.%"))

    # A killed run leaves the last step without some ranks.
    listed("both.10.%")[-1].unlink()
    (folder / "rank.0").write_text((folder / "rank.0").read_text()[:-4])
    for name in "both.*.%", "rank.%":
        assert_moves_right(read_frames(folder / name), STEPS[:-1])
        assert "left out" in capsys.readouterr().err
    shutil.copy(folder / "nfile.0", folder / "nfile.2")
    with pytest.raises(DumpError, match="left from an earlier run"):
        read_frames(folder / "nfile.%")


@needs_2024
def test_general_triclinic_axes_turn_bodies_blobs_flow_and_walls(lmp, drawn, capsys):
    # LAMMPS's x, y and z are z, x and y of the general axes, and the box's origin is not zero.
    script = """units nano
atom_style sphere
lattice custom 20 a1 0 0 1 a2 1 0 0 a3 0 1 0 basis 0 0 0 triclinic/general
create_box 2 NULL 1 2 0 1 0 1
create_atoms 1 single 10 9 30 units box
create_atoms 1 single 10 11 30 units box
create_atoms 2 single 12 13 34 units box
group rods type 1
group probe type 2
fix push rods addforce 1 2 3
fix fluid rods multiblob atom 1 shape 1 rod 4 0.5 blobs 1 20 meshes body
compute blobs rods multiblob/blobs
compute flow probe multiblob/flow
dump blobs rods local 1 blobs c_blobs[*]
"""
    pose = f"id type x y z {' '.join(QUATERNION)}"
    files = {"bodies": pose, "scaled": pose.replace("x y z", "xs ysu zs"), "bodies.bin": pose}
    for k, (name, names) in enumerate((files | {"flow": "id x y z c_flow[*]"}).items()):
        group = "probe" if name == "flow" else "rods"
        for axes, keyword in ("general", "yes"), ("restricted", "no"):
            script += f"dump {axes}{k} {group} custom 1 {axes}.{name} {names}\n"
            script += f"dump_modify {axes}{k} triclinic/general {keyword}\n"
    folder = lmp(script + "run 1").folder
    origin, meshes = np.array([0, 0, 20]), ["--meshes", folder / "body"]

    def turned(vectors):
        return np.roll(vectors, -1, axis=-1)

    def last(*words):
        shapes = bounds(drawn(*words)[-1][1])
        flow = series(folder / "drawn.flow.pvd")[-1][1]
        return shapes, vtk_array(flow, "Points"), vtk_array(flow, "flow")

    def assert_turned(actual, restricted):
        for k in 0, 1:
            assert actual[k] == pytest.approx(turned(restricted[k] - origin) + origin, abs=1e-4)
        assert actual[2] == pytest.approx(turned(restricted[2]))

    # The rods are along LAMMPS's z, which is y. They lie side by side, with a gap of 1 in x.
    first = bounds(drawn(folder / "general.bodies", *meshes)[0][1])
    expected = [[[8.5, 8, 29.5], [9.5, 12, 30.5]], [[10.5, 8, 29.5], [11.5, 12, 30.5]]]
    assert first == pytest.approx(np.array(expected), abs=0.01)

    flows = [["--flow", folder / f"{axes}.flow"] for axes in ("restricted", "general")]
    restricted = last(folder / "restricted.bodies", *meshes, *flows[0])
    assert abs(restricted[2]).min() > 0
    for name in files:
        for flow in flows:
            assert_turned(last(folder / f"general.{name}", *meshes, *flow), restricted)
    blobs = last(folder / "blobs", *flows[0])
    assert_turned(last(folder / "blobs", *flows[1]), blobs)
    assert_turned(last(folder / "blobs", *flows[0], "--axes", folder / "general.bodies"), blobs)
    assert capsys.readouterr().err == ""

    # A view along the general -y looks down on LAMMPS's xy plane, so the wall fills it.
    words = [folder / "general.bodies", *meshes, "--wall", 21, "--tilt", 0, "--turn", 180]
    draw.main([*map(str, words), "--pixels", "40", "--samples", "4", "-o", str(folder / "a.png")])
    red, _, blue = np.array(Image.open(folder / "a.png"), dtype=float).T
    assert red.shape[0] > 2 * red.shape[1]
    assert (red < 245).mean() > 0.8
    assert (blue > red + 40).mean() == pytest.approx(np.pi / 2 / (3.64 * 1.64), rel=0.2)


@needs_2024
def test_a_dump_that_omits_its_general_axes_gets_a_note(lmp, drawn, capsys):
    script = "units nano\natom_style sphere\n"
    script += "lattice custom 20 a1 0 1 0 a2 -1 0 0 a3 0 0 1 basis 0 0 0 triclinic/general\n"
    script += "create_box 1 NULL 0 1 0 1 0 1\ncreate_atoms 1 single 5 15 5 units box\n"
    for name, keyword in ("general", "yes"), ("restricted", "no"):
        script += f"dump {name} all custom/gz 1 {name}.gz {COLUMNS}\n"
        script += f"dump_modify {name} triclinic/general {keyword}\n"
    lmp(script + "run 0")
    for name in "general", "restricted":
        drawn(lmp.folder / f"{name}.gz")
        assert ("it lacks the axes" in capsys.readouterr().err) == (name == "general")


def test_a_failed_drawing_leaves_the_old_files(forms, drawn, tmp_path):
    drawn(forms / "plain")
    text = (forms / "plain").read_text().replace(" 0.5", " 0.7")
    (tmp_path / "bad").write_text(text[: text.rindex("0.7")] + "nan\n")

    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    before = contents()
    with pytest.raises(SystemExit, match="step 10: the radius of atom 3"):
        drawn(tmp_path / "bad")
    assert contents() == before


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
@pytest.mark.parametrize("output", ["a.png", "a.pvd", "a.flow.pvd", "a/4.vtp", "a/flow.4.vtp"])
def test_no_input_is_overwritten(forms, tmp_path, monkeypatch, link, output):
    monkeypatch.chdir(tmp_path)
    Path("a").mkdir()
    text = (forms / "plain").read_text()
    inputs = {"bodies": text, "flow.1": text.replace("x y z", "vx vy vz"), "body.2.obj": "v 0 0 0"}
    words = ["bodies", "--flow", "flow.*", "--meshes", "body", "-o"]
    for name, content in inputs.items():
        Path(name).write_text(content)
    for name, content in inputs.items():
        link(Path(output), tmp_path / name)
        with pytest.raises(SystemExit, match=f"would overwrite the input {name}"):
            draw.main([*words, "a.png" if output == "a.png" else "a.pvd"])
        assert Path(name).read_text() == content
        Path(output).unlink()
