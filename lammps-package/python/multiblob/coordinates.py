"""Positions from any of a dump's coordinate columns, in the axes in which LAMMPS computes.

Those are the axes of quaternions, of computes and of walls, even with triclinic/general.
"""

import numpy as np

from multiblob.dumps import columns, named
from multiblob.frames import Array, Box, DumpError, Frame, Table
from multiblob.surfaces import finite

SUFFIXES = "", "u", "s", "su"  # in order of preference: u is unwrapped, and s is scaled


def coordinate_names(table: Table) -> list[str] | None:
    """Three columns of one kind if there are such, and otherwise the preferred one for each axis."""
    for suffix in SUFFIXES:
        if all(axis + suffix in table for axis in "xyz"):
            return [axis + suffix for axis in "xyz"]
    found = [[axis + suffix for suffix in SUFFIXES if axis + suffix in table] for axis in "xyz"]
    return [names[0] for names in found] if all(found) else None


def with_positions(frame: Frame) -> Table:
    """The frame's table with the columns x y z, if it has coordinates of any kind."""
    names, box = coordinate_names(frame.table), frame.box
    if names is None:
        return frame.table
    values = finite("position", columns(frame.table, *names), frame.table)
    if names not in (["x", "y", "z"], ["xu", "yu", "zu"]) or (box and box.general):
        if box is None or not np.isfinite([box.origin, *box.edges]).all():
            raise DumpError(f"the columns {' '.join(names)} need a finite box")
        if not np.linalg.det(box.edges) > 0:
            raise DumpError(f"the columns {' '.join(names)} need a box of positive volume")
        offsets = scaled(values, names, box, named(frame.table, "ix iy iz")) @ box.edges
        values = box.origin + offsets @ box.rotation()
    return frame.table | dict(zip("xyz", values.T, strict=True))


def scaled(values: Array, names: list[str], box: Box, images: Array | None) -> Array:
    """Solves values = origin + s @ matrix for the scaled coordinates s."""
    is_scaled = np.array(["s" in name for name in names])
    is_unwrapped = np.array(["u" in name for name in names])
    matrix = np.where(is_scaled, np.eye(3), box.edges)
    mixture = f"the columns {' '.join(names)} do not determine a position in this triclinic box"
    if np.linalg.cond(matrix / np.linalg.norm(matrix, axis=0)) > 1e6:
        raise DumpError(f"{mixture}. Dump x y z")
    inverse = np.linalg.inv(matrix)
    found = (values - np.where(is_scaled, 0, box.origin)) @ inverse
    # Row k is what `found` gains from a crossing of boundary k. It must be a periodic shift.
    shifts = (matrix * is_unwrapped) @ inverse
    periodic = np.array(box.periodic)
    if np.allclose(shifts[periodic], np.round(shifts[periodic]) * periodic, rtol=0, atol=1e-9):
        return np.asarray(found)
    if images is None:
        raise DumpError(f"{mixture}. Dump x y z, or xu yu zu, or add ix iy iz")
    return np.asarray(found - images @ shifts + images * is_unwrapped)


def may_hide_general_axes(frame: Frame) -> bool:
    """Styles custom/gz and custom/zstd write general coordinates under a restricted header.

    The only sign of that is atoms far outside the box.
    """
    box, places = frame.box, named(frame.table, "x y z")
    if frame.path.suffix not in (".gz", ".zst") or box is None or box.general or places is None:
        return False
    if "id" not in frame.table or not np.linalg.det(box.edges) > 0:
        return False
    return bool((abs((places - box.origin) @ np.linalg.inv(box.edges) - 0.5) > 0.6).any())
