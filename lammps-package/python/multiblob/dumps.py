"""LAMMPS's text dumps."""

import gzip
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Table = dict[str, Array]


class DumpError(ValueError):
    """A file cannot be used. The message is for the user."""


def read_frames(path: Path) -> list[tuple[int, Table]]:
    """Each whole frame of a custom or local dump: its step, and its columns of numbers by name.

    A last frame that is still being written is left out.
    """
    raw = path.read_bytes()
    text = (gzip.decompress(raw) if raw[:2] == b"\x1f\x8b" else raw).decode("utf-8", "replace")
    frames = []
    parts = text.replace("\r\n", "\n").split("ITEM: TIMESTEP\n")[1:]
    for index, part in enumerate(parts):
        try:
            frames.append(read_frame(part))
        except (ValueError, IndexError) as error:
            if index + 1 < len(parts) or not frames:
                raise DumpError(f"frame {index + 1} of {path} is damaged: {error}") from error
    if not frames:
        raise DumpError(f"{path} has no frame. It must be a text dump of style custom or local")
    return frames


def read_frame(text: str) -> tuple[int, Table]:
    lines = text.split("\n", 3)
    header, *rows = text.rpartition("ITEM: ")[2].splitlines()
    names = header.split()[1:]
    rows = [row for row in rows if row.strip()][: int(lines[2])]
    if len(rows) < int(lines[2]) or header.startswith(("BOX", "NUMBER")):
        raise ValueError(f"it announces {lines[2]} rows, and has {len(rows)}")
    words = np.array(" ".join(rows).split()).reshape(len(rows), len(names))
    return int(lines[0]), {
        name: words[:, k].astype(float)
        for k, name in enumerate(names)
        if name not in ("element", "typelabel")
    }


def read_dump(path: Path) -> list[Table]:
    return [table for _, table in read_frames(path)]


def columns(table: Table, *names: str) -> Array:
    return np.column_stack([table[name] for name in names])


def named(table: Table, *choices: str) -> Array | None:
    """The columns of the first choice that the table has, such as "x y z"."""
    for choice in choices:
        if all(name in table for name in choice.split()):
            return columns(table, *choice.split())
    return None


def numbered(table: Table, first: int, last: int, kind: str) -> Array | None:
    """Those columns of any fix or compute that has them all: `kind` is "f_" or "c_"."""
    owners = [name.partition("[")[0] for name in table if name.startswith(kind)]
    return named(
        table, *(" ".join(f"{owner}[{k}]" for k in range(first, last + 1)) for owner in owners)
    )
