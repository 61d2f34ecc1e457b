"""Turns a dump of bodies or blobs into a picture, a film, or files for ParaView."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

try:
    import numpy as np

    from multiblob import paraview
    from multiblob.dumps import Array, DumpError, read_frames
    from multiblob.render import View, extent, render
    from multiblob.surfaces import Surfaces, positions, surfaces_of, velocities
except ModuleNotFoundError as absent:
    sys.exit(
        f"multiblob-draw needs {absent.name}: {sys.executable} -m pip install numpy mitsuba pillow"
    )

Frame = tuple[int, list[Surfaces], tuple[Array, Array] | None]
FILMS = ".gif", ".webp"


def parse(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="multiblob-draw", description=__doc__)
    add = parser.add_argument
    add("dump", type=Path)
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        help=".png or .jpg; .gif or .webp for a film; .pvd",
    )
    add("--meshes", type=Path, metavar="PREFIX", help="as given to the keyword meshes")
    add("--rods", type=int, nargs="+", default=[], metavar="TYPE", help='those of "rod atom"')
    add("--flow", type=Path, metavar="DUMP", help="probes, with compute multiblob/flow")
    add("--wall", type=float, metavar="Z")
    add("--lid", type=float, metavar="Z")
    add("--step", type=int, help="the one to draw; by default the last, or all for a film")
    add("--every", type=int, default=1, metavar="N", help="takes every Nth frame")
    add("--tilt", type=float, default=View.tilt, help="degrees above the xy plane")
    add("--turn", type=float, default=View.turn, help="degrees about z")
    add("--width", type=float, default=0, help="of the view, which then follows the bodies")
    add("--pixels", type=int, default=View.pixels)
    add("--samples", type=int, default=View.samples, help="for each pixel: more are less grainy")
    args = parser.parse_args(words)
    if args.output.suffix.lower() not in (".png", ".jpg", ".jpeg", ".pvd", *FILMS):
        parser.error("the output must end in .png, .jpg, .gif, .webp or .pvd")
    if args.lid is not None and (args.wall is None or args.lid <= args.wall):
        parser.error("--lid needs a --wall beneath it")
    if min(args.every, args.pixels, args.samples) < 1 or args.width < 0:
        parser.error("--every, --pixels, --samples and --width must be positive")
    return args


class Frames:
    """Those that were asked for. Their surfaces are large, and so are made one frame at a time."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.tables = read_frames(args.dump)
        steps = [step for step, _ in self.tables]
        if args.step is not None and args.step not in steps:
            raise DumpError(
                f"{args.dump} has no step {args.step}: it goes from {steps[0]} to {steps[-1]}"
            )
        if args.step is not None:
            self.tables = [self.tables[steps.index(args.step)]]
        series = args.output.suffix.lower() in (".pvd", *FILMS)
        self.tables = self.tables[:: args.every] if series else self.tables[-1:]
        self.flows = dict(read_frames(args.flow)) if args.flow else None

    def __iter__(self) -> Iterator[Frame]:
        for step, table in self.tables:
            if self.flows and step not in self.flows:
                raise DumpError(
                    f"{self.args.flow} has no step {step}. Dump the bodies and the flow together"
                )
            flow = (
                (positions(self.flows[step]), velocities(self.flows[step])) if self.flows else None
            )
            yield step, surfaces_of(table, self.args.meshes, self.args.rods), flow


def write_for_paraview(frames: Frames, index: Path) -> None:
    folder = index.with_suffix("")
    folder.mkdir(exist_ok=True)
    shapes, flows = [], []
    for step, bodies, flow in frames:
        shapes.append((step, folder / f"{step}.vtp"))
        paraview.write_surfaces(shapes[-1][1], bodies)
        if flow:
            flows.append((step, folder / f"flow.{step}.vtp"))
            paraview.write_flow(flows[-1][1], *flow)
    paraview.write_series(index, shapes)
    if flows:
        paraview.write_series(index.with_suffix(".flow.pvd"), flows)


def draw(frames: Frames, args: argparse.Namespace) -> None:
    from PIL import Image, ImageOps

    view = View(args.tilt, args.turn, args.width, args.pixels, args.samples)
    walls = [height for height in (args.wall, args.lid) if height is not None]
    ends = np.vstack([extent(bodies, flow[0] if flow else None) for _, bodies, flow in frames])
    box = None if args.width else np.array([ends.min(0), ends.max(0)])
    images = []
    for step, bodies, flow in frames:
        print(f"Drawing step {step}", file=sys.stderr)
        image = Image.fromarray(render(bodies, view, walls, flow, box))
        images.append(
            ImageOps.pad(image, (args.pixels,) * 2, color="white") if args.width else image
        )
    if args.output.suffix.lower() in FILMS:
        images[0].save(args.output, save_all=True, append_images=images[1:], duration=80, loop=0)
    else:
        images[0].save(args.output)


def main(words: list[str] | None = None) -> None:
    args = parse(words)
    try:
        if args.output.suffix.lower() == ".pvd":
            write_for_paraview(Frames(args), args.output)
        else:
            draw(Frames(args), args)
    except ModuleNotFoundError as absent:
        sys.exit(
            f"multiblob-draw needs {absent.name}: {sys.executable} -m pip install mitsuba pillow"
        )
    except (DumpError, OSError, EOFError) as error:
        sys.exit(f"multiblob-draw: {error}")
    print(f"Wrote {args.output}")


if __name__ == "__main__":
    main()
