"""LAMMPS's data, dump and log files."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from multiblob.dumps import Array, Table, columns, read_dump

__all__ = ["Array", "Table", "columns", "read_dump", "read_thermo", "write_bodies"]


def write_bodies(
    path: Path,
    positions: Array,
    quaternions: Array | None = None,
    *,
    types: ArrayLike = 1,
    loads: Array | None = None,
    diameters: ArrayLike = (1.0, 1.0, 1.0),
    box: Array | None = None,
) -> None:
    """A data file for atom_style ellipsoid. `loads` go to a Loads section, for fix property/atom."""
    n = len(positions)
    kinds = np.broadcast_to(types, n)
    turns = np.tile([1.0, 0, 0, 0], (n, 1)) if quaternions is None else quaternions
    bounds = np.array([positions.min(0) - 1, positions.max(0) + 1]) if box is None else box

    def section(title: str, rows: Array, prefix: list[str] | None = None) -> str:
        lines = (
            f"{i + 1} {prefix[i] if prefix else ''}{' '.join(map(repr, row))}"
            for i, row in enumerate(rows.tolist())
        )
        return f"\n{title}\n\n" + "\n".join(lines) + "\n"

    text = f"Rigid bodies\n\n{n} atoms\n{n} ellipsoids\n{kinds.max()} atom types\n"
    text += "".join(
        f"{low} {high} {x}lo {x}hi\n" for (low, high), x in zip(bounds.T, "xyz", strict=True)
    )
    text += section("Atoms", positions, [f"{kind} 1 1.0 " for kind in kinds])
    text += section("Ellipsoids", np.hstack([np.broadcast_to(diameters, (n, 3)), turns]))
    path.write_text(text + ("" if loads is None else section("Loads", loads)))


def read_thermo(path: Path) -> Table:
    """The thermo output of the last run in a log, by column name."""
    lines = path.read_text().rpartition("Per MPI rank memory")[2].splitlines()
    names = lines[1].split()
    rows = [line.split() for line in lines[2:] if line.split() and line.split()[0].isdigit()]
    values = np.array([row for row in rows if len(row) == len(names)], dtype=float)
    return dict(zip(names, values.T, strict=True))
