"""Plots, and pictures of bodies."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from common.files import Array, Table, columns
from common.shapes import rotation

POSE = ("x", "y", "z"), tuple(f"f_fluid[{k}]" for k in range(7, 11))


def panels(
    count: int, rows: int = 1, width: float = 4.0, height: float = 3.3
) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * count, height * rows), layout="constrained")
    return figure, figure.subplots(rows, count)


def draw_bodies(
    plot: Axes,
    frame: Table,
    shapes: dict[int, tuple[Array, float]],
    half_width: float = 0,
    tilt: float = 0.2,
    walls: Sequence[float] = (),
) -> None:
    """Draws a dump's frame with z up, from `tilt` radians above the side. `shapes` has each type's centre curve and radius.

    `walls` has the heights of the wall and of any lid, which is drawn as glass.
    """
    positions = columns(frame, *POSE[0])
    middle = (positions.min(0) + positions.max(0)) / 2
    positions = positions - middle
    view = rotation(np.array([np.cos(tilt / 2), np.sin(tilt / 2), 0, 0]))
    balls = []
    for kind, position, quaternion in zip(
        frame["type"], positions, columns(frame, *POSE[1]), strict=True
    ):
        curve, radius = shapes[int(kind)]
        corners = (position + curve @ rotation(quaternion).T) @ view.T
        along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])
        steps = np.linspace(0, along[-1], int(16 * along[-1] / radius) + 1)
        points = np.column_stack([np.interp(steps, along, corners[:, d]) for d in range(3)])
        balls += [(point, radius, to_rgb(f"C{int(kind) - 1}")) for point in points]

    # Each body is a close row of balls, shaded into a depth buffer.
    reach = np.abs([point @ view for point, _, _ in balls]).max(0)[:2] + 2 * balls[0][1]
    heights = np.array(walls) - middle[2]
    edges = [reach[0], *(np.abs(heights) * np.cos(tilt) + reach[1] * np.sin(tilt))] if walls else []
    half = half_width or 1.03 * max(
        [np.abs(point[[0, 2]]).max() + radius for point, radius, _ in balls] + edges
    )
    pixels = 900
    grid = np.linspace(-half, half, pixels)
    depth = np.full((pixels, pixels), np.inf)
    image = np.ones((pixels, pixels, 3))
    for (x, y, z), radius, colour in balls:
        window = tuple(slice(*np.searchsorted(grid, [c - radius, c + radius])) for c in (z, x))
        up, right = np.meshgrid(
            (grid[window[0]] - z) / radius, (grid[window[1]] - x) / radius, indexing="ij"
        )
        front = np.sqrt(np.maximum(0, 1 - up**2 - right**2))
        seen = (front > 0) & (y - radius * front < depth[window])
        light = np.maximum(0, 0.75 * front + 0.5 * up - 0.43 * right)[seen, None]
        depth[window][seen] = y - radius * front[seen]
        image[window][seen] = np.minimum(1, (0.3 + 0.8 * light) * colour + 0.35 * light**24)
    up, right = np.meshgrid(grid, grid, indexing="ij")
    for height, opacity in zip(heights, (1, 0.3), strict=False):
        along = (up - height * np.cos(tilt)) / np.sin(tilt)
        seen = (np.abs(right) < reach[0]) & (np.abs(along) < reach[1])
        seen &= along * np.cos(tilt) - height * np.sin(tilt) < depth
        tiles = (np.floor(right / reach[0] * 8) + np.floor(along / reach[0] * 8)) % 2
        image[seen] += opacity * (0.78 + 0.07 * tiles[seen, None] - image[seen])
    plot.imshow(image, origin="lower", extent=(-half, half, -half, half))
    if walls:
        drawn = grid[(image < 1).any(axis=(1, 2))]
        plot.set_ylim(drawn[0], drawn[-1])
    plot.set_axis_off()
