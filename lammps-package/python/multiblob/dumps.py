"""Reads the files of dump custom and dump local, in any of the forms that LAMMPS writes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from multiblob.binary_dump import MAGIC, read_binary
from multiblob.decompress import decompressed
from multiblob.dump_files import find_files
from multiblob.dump_ranks import inferred_ranks, joined_frames
from multiblob.frames import Array, Contents, DumpError, Frame, Table, note
from multiblob.text_dump import read_text

__all__ = [
    "Array",
    "DumpError",
    "Table",
    "columns",
    "named",
    "numbered",
    "read_dump",
    "read_frames",
    "read_series",
]


def read_file(path: Path) -> Contents:
    raw, ends_early = decompressed(path)
    if raw.startswith(MAGIC):
        contents = read_binary(path, raw)
    elif raw and any(start.startswith(raw) for start in (*MAGIC, b"ITEM:")):
        contents = Contents(path, omissions=[f"{path} is cut short within its first header"])
    else:
        contents = read_text(path, raw)
    if raw.strip(b" \r\n\0") and not (contents.frames or contents.omissions):
        if path.suffix in (".bin", ".lammpsbin"):
            raise DumpError(
                f"{path} is a binary dump without a known header. The cause is dump_modify header "
                "no, a LAMMPS older than 2020, or a big-endian machine. Write a text dump"
            )
        if not contents.bare_rows:
            raise DumpError(f"{path} has no frame. It must be a dump of style custom or local")
    if ends_early:
        contents.omissions.append(f"the compressed data of {path} is cut short")
    return contents


def read_series(names: Sequence[Path]) -> list[Frame]:
    """The complete frames of one dump, in the order written. A name may have LAMMPS's * and %.

    Frames that are cut short are left out, with a note on stderr. Repeated steps are all kept.
    """
    paths, ranks = find_files(names)
    files = [read_file(path) for path in paths]
    ranks = ranks or inferred_ranks(files)
    omissions = [message for file in files for message in file.omissions]
    omissions += [
        f"{file.path} is empty"
        for file in files
        if not (file.frames or file.omissions or file.bare_rows or file.path in ranks)
    ]
    frames = joined_frames(files, ranks, omissions)
    if not frames:
        raise DumpError(f"{names[0]} has no frame: {'; '.join(omissions[:3]) or 'it is empty'}")
    for message in omissions:
        note(message)
    return frames


def read_frames(path: Path) -> list[tuple[int, Table]]:
    """Each complete frame's step, and its columns of numbers by name, as LAMMPS wrote them."""
    return [(frame.step, frame.table) for frame in read_series([path])]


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
