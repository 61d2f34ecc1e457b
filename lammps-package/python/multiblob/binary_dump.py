"""Binary dumps, which LAMMPS writes for names that end in .bin or .lammpsbin."""

from pathlib import Path

import numpy as np

from multiblob.frames import (
    LABEL_COLUMNS,
    Array,
    Box,
    Contents,
    DumpError,
    Frame,
    Table,
    add_column,
)

# Each frame starts with the negated length of the style's name, and that name.
MAGIC = tuple(
    (-len(name)).to_bytes(8, "little", signed=True) + name for name in (b"DUMPCUSTOM", b"DUMPATOM")
)
REVISION = 2
RESTRICTED_TRICLINIC, GENERAL_TRICLINIC = 1, 2


class Cursor:
    """Reads little-endian values in turn, and raises EOFError at the end of the data."""

    def __init__(self, raw: bytes) -> None:
        self.raw = raw
        self.offset = 0

    def take(self, size: int) -> bytes:
        if size < 0:
            raise DumpError("it has a negative length")
        self.offset += size
        if self.offset > len(self.raw):
            raise EOFError
        return self.raw[self.offset - size : self.offset]

    def integer(self, size: int = 4) -> int:
        return int.from_bytes(self.take(size), "little", signed=True)

    def doubles(self, count: int) -> Array:
        return np.frombuffer(self.take(8 * count), "<f8").astype(float)

    def text(self) -> str:
        return self.take(self.integer()).decode(errors="replace")


def read_binary(path: Path, raw: bytes) -> Contents:
    contents = Contents(path)
    cursor = Cursor(raw)
    magic = next(magic for magic in MAGIC if raw.startswith(magic))
    while cursor.offset < len(raw):
        which = f"frame {len(contents.frames) + 1} of {path}"
        try:
            if cursor.take(len(magic)) != magic:
                raise DumpError("it has no header. Remove dump_modify header no")
            contents.frames.append(next_frame(path, cursor))
        except EOFError:
            contents.omissions.append(f"{which} is cut short, and is left out")
        except ValueError as cause:
            raise DumpError(f"{which} cannot be read: {cause}") from cause
    return contents


def next_frame(path: Path, cursor: Cursor) -> Frame:
    _endianness, revision = cursor.integer(), cursor.integer()
    if revision != REVISION:
        raise DumpError(f"its binary format has revision {revision}, and only {REVISION} is known")
    step, count = cursor.integer(8), cursor.integer(8)
    box = next_box(cursor)
    width = cursor.integer()
    _units = cursor.text()
    _time = cursor.doubles(cursor.integer(1))
    names = cursor.text().split()
    ranks = [cursor.doubles(cursor.integer()) for _ in range(cursor.integer())]
    values = np.concatenate([np.zeros(0), *ranks])
    if len(names) != width or len(values) != count * width:
        raise DumpError(f"it has {len(values)} values for {count} rows and {len(names)} names")
    table: Table = {}
    labels = {}
    for k, name in enumerate(names):
        if name in LABEL_COLUMNS:  # these hold the numeric type
            labels[name] = [f"{kind:g}" for kind in values[k::width]]
        else:
            add_column(table, name, values[k::width])
    return Frame(path, step, box, names, table, labels)


def next_box(cursor: Cursor) -> Box:
    shape = cursor.integer()
    periodic = tuple(cursor.integer() == 0 for _ in range(6))[::2]
    if shape == GENERAL_TRICLINIC:
        edges = cursor.doubles(9).reshape(3, 3)
        return Box(cursor.doubles(3), edges, periodic, general=True)
    bounds = cursor.doubles(6).reshape(3, 2)
    tilts = cursor.doubles(3) if shape == RESTRICTED_TRICLINIC else np.zeros(3)
    return Box.from_bounds(bounds, tilts, periodic)
