"""Plots, and pictures of bodies."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from common.files import Table
from multiblob.render import View, extent, render
from multiblob.surfaces import surfaces_of

POSE = ("x", "y", "z"), tuple(f"f_fluid[{k}]" for k in range(7, 11))


def panels(
    count: int, rows: int = 1, width: float = 4.0, height: float = 3.3
) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * count, height * rows), layout="constrained")
    return figure, figure.subplots(rows, count)


def draw_bodies(
    plot: Axes,
    frame: Table,
    folder: Path,
    full: bool,
    width: float = 0,
    tilt: float = 12,
    walls: Sequence[float] = (),
    among: Sequence[Table] = (),
) -> None:
    """Draws a dump's frame, as multiblob-draw does. The run in `folder` must have had "meshes body".

    Frames that are drawn `among` the same others have one view.
    """
    view = View(tilt, 0, width, *((800, 36) if full else (250, 4)))
    box = extent(
        [each for other in (frame, *among) for each in surfaces_of(other, folder / "body")]
    )
    plot.imshow(render(surfaces_of(frame, folder / "body"), view, walls, box=box))
    plot.set_axis_off()
