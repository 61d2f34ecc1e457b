#!/usr/bin/env python3
"""Turns RigidMultiblobsWall's .clones files into one LAMMPS data file, for atom_style ellipsoid.

Each file becomes one atom type, in the order given. The fix multiblob command that goes with the
data file is printed, with NAME.vertex as the shape of NAME.clones if there is such a file.
"""

import argparse
import codecs
import math
import re
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

Row = list[float]
POSE_COLUMNS = 7


class BadFile(ValueError):
    """A file that cannot be read, or that could be read in more than one way."""


def decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", errors="replace")
    return raw.decode("utf-8", errors="replace").replace("\ufeff", "")


def numbers_on(line: str) -> Row:
    """The numbers on a line, up to any words that end it."""
    line = line.partition("#")[0].replace("\u2212", "-")
    line = re.sub(r"(?i)([\d.])[\s,;]+(?!(nan|inf|infinity)\b)[^-+.\d\s,;].*", r"\1", line)
    line = line.strip().rstrip(",; \t\x1a")
    if re.search(r"\d,\d", line) and re.search(r"[\s;]", line):
        raise BadFile(f'"{line}" seems to have decimal commas. Write decimal points')
    words = re.split(r"\s*[,;]\s*|\s+", line) if line else []
    for word in words:
        if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", word):
            raise BadFile(f'"{word}" is not a number')
    if len(words) > POSE_COLUMNS and re.search(r"\d,\d", line) and "." not in line:
        raise BadFile(f'"{line}" may have decimal commas. Write decimal points')
    return [float(word.lower().replace("d", "e")) for word in words]


def pose_from(row: Row) -> Row:
    if len(row) < POSE_COLUMNS or not all(map(math.isfinite, row)):
        raise BadFile("a row is seven finite numbers: x y z and a quaternion, scalar first")
    norm = math.hypot(*row[3:POSE_COLUMNS])
    if norm == 0:
        raise BadFile("the quaternion is zero")
    return row[:3] + [part / norm for part in row[3:POSE_COLUMNS]]


def may_be_numbered(rows: list[Row]) -> bool:
    """Whether rows with a column to spare may start with their own number, and not with x."""

    def quaternions_from(column: int) -> bool:
        return all(abs(math.hypot(*row[column : column + 4]) - 1) < 1e-3 for row in rows)

    counted = rows[0][0] in (0, 1) and all(row[0] == rows[0][0] + k for k, row in enumerate(rows))
    if len(rows[0]) == POSE_COLUMNS:
        return False
    if quaternions_from(3):
        return counted and quaternions_from(4)
    return counted or quaternions_from(4)


class Clones:
    """The frames of a .clones file. Each is a count, and then a row for each body."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.line = 1

    def rows(self) -> Iterator[Row]:
        for number, text in enumerate(decode(self.path.read_bytes()).splitlines(), 1):
            before, self.line = self.line, number
            if row := numbers_on(text):
                yield row
            else:
                self.line = before

    def frames(self) -> Iterator[list[Row]]:
        rows = self.rows()
        for number, head in enumerate(rows):
            count, start = head[0], self.line
            if len(head) >= POSE_COLUMNS and number > 0:
                raise BadFile("there are more rows than the count announces")
            if len(head) >= POSE_COLUMNS:
                raise BadFile(
                    "this line is ambiguous: it may be the count, or a body of a file that has "
                    "none. Put the number of bodies on a line of its own"
                )
            if not 1 <= count < sys.maxsize or count != int(count):
                raise BadFile(f"there is no body in a frame whose count is {count:g}")
            given: list[Row] = []
            poses = []
            for row in islice(rows, int(count)):
                poses.append(pose_from(row))
                given.append(row)
                if len(row) != len(given[0]):
                    raise BadFile(f"this row has {len(row)} numbers, and the first {len(given[0])}")
            self.line = start
            if len(poses) != count:
                raise BadFile(f"the count is {count:g}, but {len(poses)} rows follow")
            if may_be_numbered(given):
                raise BadFile("the rows are ambiguous: their first column may be x, or number them")
            yield poses

    def frame(self, wanted: int) -> list[Row]:
        """The bodies' positions and unit quaternions in a frame, counted from 1, or back from -1."""
        try:
            frames = list(self.frames())
            if not frames:
                raise BadFile("there is no body in it")
            if not 0 < abs(wanted) <= len(frames):
                raise BadFile(f"there is no frame {wanted}, for it has {len(frames)}")
        except BadFile as problem:
            raise BadFile(f"file {self.path}, line {self.line}: {problem}") from None
        return frames[wanted - 1 if wanted > 0 else wanted]


def quoted(path: Path) -> str:
    """A path as one word of a LAMMPS script."""
    name = str(path)
    if not re.search(r"[\s#$&'\"]", name):
        return name
    quote = next(mark for mark in ('"', "'", '"""') if mark not in name)
    return f"{quote}{name}{quote}"


def shape_of(clones: Path) -> str:
    vertex = clones.with_suffix(".vertex")
    return quoted(vertex) if vertex.is_file() else "VERTEX_FILE"


def data_file(kinds: list[list[Row]]) -> str:
    bodies = [(kind, pose) for kind, poses in enumerate(kinds, 1) for pose in poses]
    spans = [
        (min(pose[d] for _, pose in bodies), max(pose[d] for _, pose in bodies)) for d in range(3)
    ]
    size = max(max(high - low, abs(low), abs(high)) for low, high in spans) or 1.0
    lines = [
        "Bodies from .clones files",
        "",
        f"{len(bodies)} atoms",
        f"{len(bodies)} ellipsoids",
        f"{len(kinds)} atom types",
    ]
    lines += [
        f"{low - size / 20!r} {high + size / 20!r} {x}lo {x}hi"
        for (low, high), x in zip(spans, "xyz", strict=True)
    ]
    lines += ["", "Atoms # ellipsoid", ""]
    lines += [
        f"{i} {kind} 1 1.0 {' '.join(map(repr, pose[:3]))}"
        for i, (kind, pose) in enumerate(bodies, 1)
    ]
    lines += ["", "Ellipsoids", ""]
    lines += [f"{i} 1 1 1 {' '.join(map(repr, pose[3:]))}" for i, (_, pose) in enumerate(bodies, 1)]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="clones2data", description=__doc__)
    parser.add_argument("clones", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the data file to write")
    parser.add_argument(
        "--frame", type=int, default=1, help="of a file with several: 1 is the first, -1 the last"
    )
    args = parser.parse_args()
    try:
        if any(args.output.resolve() == path.resolve() for path in args.clones):
            raise BadFile(f"the output would overwrite {args.output}")
        args.output.write_text(data_file([Clones(path).frame(args.frame) for path in args.clones]))
    except (BadFile, OSError) as problem:
        sys.exit(f"clones2data: {problem}")
    shapes = "".join(
        f" shape {kind} file {shape_of(path)} BLOB_RADIUS"
        for kind, path in enumerate(args.clones, 1)
    )
    print(
        f"atom_style ellipsoid\nboundary s s s\nread_data {quoted(args.output)}\n"
        f"fix fluid all multiblob atom ETA{shapes}"
    )


if __name__ == "__main__":
    main()
