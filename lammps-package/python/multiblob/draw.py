"""Turns a dump of bodies or blobs into a picture, a film, or files for ParaView."""

import argparse
import io
import math
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from multiblob.clones2data import is_stdout, refuse_to_overwrite, write_files

try:
    import numpy as np

    from multiblob import paraview
    from multiblob.frames import note
    from multiblob.render import View, extent, render
    from multiblob.selection import Selection
except ModuleNotFoundError as absent:
    sys.exit(
        f"multiblob-draw needs {absent.name}: {sys.executable} -m pip install numpy mitsuba pillow"
    )

FILMS = ".gif", ".webp"


def parse(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="multiblob-draw", description=__doc__)
    add = parser.add_argument
    add("dump", type=Path, nargs="*", help="its files, or its name with LAMMPS's * and %%")
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        help=".png or .jpg; .gif or .webp for a film; .pvd",
    )
    add("--meshes", type=Path, metavar="PREFIX", help="as given to the keyword meshes")
    add("--rods", type=int, nargs="+", default=[], metavar="TYPE", help='those of "rod atom"')
    add("--flow", type=Path, nargs="+", metavar="DUMP", help="probes, with compute multiblob/flow")
    add("--axes", type=Path, metavar="DUMP", help="draws in this dump's general triclinic axes")
    add("--wall", type=float, metavar="Z")
    add("--lid", type=float, metavar="Z")
    add("--step", type=int, help="the one to draw; by default the last, or all for a film")
    add("--frame", type=int, metavar="N", help="in place of --step: 1 is the first, -1 the last")
    add("--every", type=int, default=1, metavar="N", help="takes every Nth frame")
    add("--tilt", type=float, default=View.tilt, help="degrees above the xy plane")
    add("--turn", type=float, default=View.turn, help="degrees about z")
    add("--width", type=float, default=0, help="of the view, which then follows the bodies")
    add("--pixels", type=int, default=View.pixels)
    add("--samples", type=int, default=View.samples, help="for each pixel: more are less grainy")
    args = parser.parse_args(words)
    if not args.dump and args.flow and len(args.flow) == 2:  # --flow FLOW DUMP
        args.dump = [args.flow.pop()]
    if not args.dump:
        parser.error("the dump is missing. Give it before --flow")
    if args.step is not None and args.frame is not None:
        parser.error("give either --step or --frame")
    if not all(
        math.isfinite(x or 0) for x in (args.wall, args.lid, args.tilt, args.turn, args.width)
    ):
        parser.error("--wall, --lid, --tilt, --turn and --width must be finite")
    if args.output.suffix.lower() not in (".png", ".jpg", ".jpeg", ".pvd", *FILMS):
        parser.error("the output must end in .png, .jpg, .gif, .webp or .pvd")
    if args.lid is not None and (args.wall is None or args.lid <= args.wall):
        parser.error("--lid needs a --wall beneath it")
    if min(args.every, args.pixels, args.samples) < 1 or args.width < 0:
        parser.error("--every, --pixels, --samples and --width must be positive")
    return args


def write_for_paraview(selection: Selection, index: Path) -> None:
    folder, flow_index = index.with_suffix(""), index.with_suffix(".flow.pvd")
    times = [frame.step for frame in selection.frames]
    seen: Counter[int] = Counter()
    names = []
    for step in times:
        seen[step] += 1
        names.append(f"{step}.vtp" if seen[step] == 1 else f"{step}-{seen[step]}.vtp")
    if any(later <= earlier for earlier, later in pairwise(times)):
        note("the steps do not increase, so ParaView's time is the number of the frame")
        times = [k + 1 for k in selection.indices]
    shapes = [folder / name for name in names]
    flows = [folder / f"flow.{name}" for name in names]
    outputs = [index, *shapes, *([flow_index, *flows] if selection.flows else [])]
    refuse_to_overwrite([folder, *outputs], selection.inputs)

    def files() -> Iterator[tuple[Path, bytes]]:
        for scene, shape, flow in zip(selection, shapes, flows, strict=True):
            if selection.rotation is not None:
                scene = scene.rotated(selection.rotation)
            yield shape, paraview.surfaces_file(scene.bodies)
            if scene.flow:
                yield flow, paraview.flow_file(*scene.flow)
        if selection.flows:
            yield flow_index, paraview.series_file(index.parent, times, flows)
        yield index, paraview.series_file(index.parent, times, shapes)

    is_new = not folder.exists()
    folder.mkdir(exist_ok=True)
    try:
        write_files(files())
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def draw(selection: Selection, args: argparse.Namespace) -> None:
    from PIL import Image, ImageOps

    refuse_to_overwrite([args.output], selection.inputs)
    view = View(args.tilt, args.turn, args.width, args.pixels, args.samples)
    walls = [height for height in (args.wall, args.lid) if height is not None]
    extents = [
        extent(scene.bodies, scene.flow[0] if scene.flow else None)
        for scene in selection
        if scene.bodies or (scene.flow and len(scene.flow[0]))
    ]
    ends = np.vstack(extents or [extent([])])
    box = None if args.width else np.array([ends.min(0), ends.max(0)])
    images = []
    for scene in selection:
        print(f"Drawing step {scene.step}", file=sys.stderr)
        pixels = render(scene.bodies, view, walls, scene.flow, box, selection.rotation)
        image = Image.fromarray(pixels)
        images.append(
            ImageOps.pad(image, (args.pixels,) * 2, color="white") if args.width else image
        )
    suffix = args.output.suffix.lower()
    kind, data = Image.registered_extensions().get(suffix), io.BytesIO()
    if suffix in FILMS:
        images[0].save(data, kind, save_all=True, append_images=images[1:], duration=80, loop=0)
    else:
        images[0].save(data, kind)
    write_files([(args.output, data.getvalue())])


def main(words: list[str] | None = None) -> None:
    args = parse(words)
    suffix = args.output.suffix.lower()
    try:
        selection = Selection(args, series=suffix in (".pvd", *FILMS))
        if suffix == ".pvd":
            write_for_paraview(selection, args.output)
        else:
            draw(selection, args)
    except ModuleNotFoundError as absent:
        sys.exit(
            f"multiblob-draw needs {absent.name}: {sys.executable} -m pip install mitsuba pillow"
        )
    except MemoryError:
        sys.exit("multiblob-draw: out of memory. Give it fewer frames, or fewer --pixels")
    except (ValueError, OSError, RuntimeError) as error:  # the last is Mitsuba's
        sys.exit(f"multiblob-draw: {error}")
    print(f"Wrote {args.output}", file=sys.stderr if is_stdout(args.output) else sys.stdout)


if __name__ == "__main__":
    main()
