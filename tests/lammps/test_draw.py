"""multiblob-draw, on dumps that LAMMPS writes."""

import base64
import io
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageSequence

from scenes import BUILD, QUATERNION, YEAR, atoms, dump

SCRIPT = (
    atoms((0, 0, 3), (6, 0, 3), (3, 0, 6), (3, 0, 1), types=3)
    + "set atom 1 quat 0 1 0 90\ngroup bodies type 1 2\ngroup probes type 3\nfix down bodies addforce 0 0 -1\n"
    + "fix fluid bodies multiblob atom 1 shape 1 rod 4 0.5 blobs 1 20 shape 2 sphere 1 wall 0 meshes body\n"
    + dump(*QUATERNION).replace("all", "bodies")
    + "compute flow probes multiblob/flow\ndump flow probes custom 1 flow.dump id x y z c_flow[*]\n"
    + "compute blobs bodies multiblob/blobs\ndump blobs bodies local 1 blobs.dump c_blobs[*]\ntimestep 5\nrun 2"
)


def draw(folder, words):
    command = [BUILD / "bin/multiblob-draw", "--pixels", "180", "--samples", "4", *words.split()]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def areas(path):
    """Of what is blue and of what is orange, for a picture that is 12 wide."""
    red, _, blue = np.array(Image.open(path).convert("RGB"), dtype=float).T
    return np.array([(blue > red + 40).sum(), (red > blue + 70).sum()]) * (12 / len(red)) ** 2


def test_a_picture_has_the_true_shapes_and_a_film_every_frame(lmp):
    lmp(SCRIPT)
    assert draw(lmp.folder, "out.dump --meshes body --tilt 0 --width 12 -o a.png").returncode == 0
    assert areas(lmp.folder / "a.png") == pytest.approx([3 + np.pi / 4, np.pi], rel=0.1)
    draw(lmp.folder, "out.dump --meshes body --wall 0 --lid 8 --flow flow.dump -o a.gif")
    assert Image.open(lmp.folder / "a.gif").n_frames == 3


def test_files_for_paraview_hold_the_blobs_and_the_flow(lmp):
    run = lmp(SCRIPT)
    assert draw(lmp.folder, "blobs.dump --flow flow.dump -o a.pvd").returncode == 0

    def array(index, name):
        last = ElementTree.parse(lmp.folder / index).findall(".//DataSet")[-1]
        found = ElementTree.parse(lmp.folder / last.get("file")).find(f".//*[@Name='{name}']")
        return np.frombuffer(base64.b64decode(found.text)[8:]).reshape(-1, 3)

    assert array("a.flow.pvd", "flow") == pytest.approx(
        run.last(*(f"c_flow[{k}]" for k in (1, 2, 3)), dump="flow.dump")
    )
    heights = run.last("c_blobs[4]", "c_blobs[5]", dump="blobs.dump").sum(1)
    assert array("a.pvd", "Points")[:, 2].max() == pytest.approx(heights.max())


def test_a_film_may_have_an_empty_frame_and_go_to_a_stream(lmp):
    script = atoms((100, 0, 0), style="sphere", side=300) + dump("radius")
    lmp(script + "run 0\ndump_modify out thresh x < 0\nrun 1")
    (lmp.folder / "a.gif").symlink_to("/dev/stdout")
    command = [BUILD / "bin/multiblob-draw", "out.dump", "--pixels", "40", "-o", "a.gif"]
    data = subprocess.check_output(command, cwd=lmp.folder)
    assert b"Wrote" not in data
    film = ImageSequence.Iterator(Image.open(io.BytesIO(data)))
    covered = [(np.array(image.convert("RGB"))[..., 0] < 200).mean() for image in film]
    assert covered[0] > 0.4  # the empty frame does not widen the view
    assert covered[1:] == [0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("out.dump -o a.png", "type 1 has no shape"),
        ("in.test -o a.png", "has no frame"),
        ("out.dump --meshes body --step 7 -o a.png", "has no step 7"),
        ("absent.dump -o a.png", "No such file"),
    ],
)
def test_what_cannot_be_drawn_is_told(lmp, words, message):
    lmp(SCRIPT)
    done = draw(lmp.folder, words)
    assert done.returncode == 1
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.skipif(YEAR < 2022, reason="its shapex is a radius, and cannot be renamed")
def test_bodies_of_their_own_sizes_are_drawn_beside_the_others(lmp):
    script = (
        atoms((0, 0, 0), (4, 0, 0), types=2)
        + "set atom 1 shape 2 2 6\ncompute sizes all property/atom shapex shapey shapez\n"
    )
    script += "fix fluid all multiblob atom 1 shape 1 ellipsoid atom shape 2 sphere 1.5 blobs * 24 meshes body\n"
    lmp(f"{script}{dump(*QUATERNION, 'c_sizes[*]')}run 0")
    names = " ".join(f"c_sizes[{k}]" for k in (1, 2, 3))
    (lmp.folder / "named.dump").write_text(
        (lmp.folder / "out.dump").read_text().replace(names, "shapex shapey shapez")
    )
    for words, area in ("", 3 * np.pi), ("--rods 1", 8 + np.pi):
        draw(lmp.folder, f"named.dump --meshes body --tilt 0 --width 12 -o a.png {words}")
        assert areas(lmp.folder / "a.png") == pytest.approx([area, 2.25 * np.pi], rel=0.1)
