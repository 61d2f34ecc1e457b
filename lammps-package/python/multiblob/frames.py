"""What the readers of dumps return."""

import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Table = dict[str, Array]
LABEL_COLUMNS = "element", "typelabel"


class DumpError(ValueError):
    """A file cannot be used. The message is for the user."""


def note(message: str) -> None:
    print(f"Note: {message}", file=sys.stderr)


@dataclass(frozen=True)
class Box:
    """The edge vectors are rows. With `general`, they and x y z are in the general triclinic axes.

    LAMMPS computes in restricted triclinic axes, in which the first edge is along x and the second
    is in the xy plane. The two sets of axes differ by a rotation about the box's origin.
    """

    origin: Array
    edges: Array
    periodic: tuple[bool, ...]
    general: bool = False

    @staticmethod
    def from_bounds(bounds: Array, tilts: Array, periodic: tuple[bool, ...]) -> "Box":
        """`bounds` has a row (low, high) for each axis, and encloses the tilted box."""
        xy, xz, yz = tilts
        edges = np.array([[0, 0, 0], [xy, 0, 0], [xz, yz, 0]], dtype=float)
        low = bounds[:, 0] - np.minimum(edges, 0).sum(0)
        high = bounds[:, 1] - np.maximum(edges, 0).sum(0)
        return Box(low, edges + np.diag(high - low), periodic)

    def rotation(self) -> Array:
        """The matrix that takes a vector from the restricted axes to the axes of the dump."""
        if not self.general:
            return np.eye(3)
        q, r = np.linalg.qr(self.edges.T)
        return np.asarray(q * np.sign(np.diag(r)))


@dataclass(frozen=True)
class Frame:
    """`table` has the columns of numbers, and `labels` the columns of text."""

    path: Path
    step: int
    box: Box | None
    names: list[str]
    table: Table
    labels: dict[str, list[str]] = field(default_factory=dict)


@dataclass
class Contents:
    """One file's complete frames, and a message for each part that was left out.

    A file without headers has no frames. Its text is then in `bare_rows`.
    """

    path: Path
    frames: list[Frame] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)
    bare_rows: str = ""


def add_column(table: Table, name: str, values: Array) -> None:
    """A name may repeat only if its values do."""
    if name in table and not np.array_equal(table[name], values, equal_nan=True):
        raise DumpError(
            f"two different columns are named {name}. Rename one with dump_modify colname"
        )
    table[name] = values
