#!/usr/bin/env python3
"""Turns RigidMultiblobsWall's .clones files into one LAMMPS data file, for atom_style ellipsoid.

Each file becomes one atom type, in the order given. The fix multiblob command that goes with the
data file is printed, with NAME.vertex as the shape of NAME.clones.
"""

import argparse
import codecs
import math
import re
import sys
from pathlib import Path

Row = list[float]


class BadFile(ValueError):
    """A file that cannot be read, or that could be read in more than one way."""


def decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", errors="replace")
    return raw.decode("utf-8", errors="replace").replace("\ufeff", "")


def numbers_on(line: str) -> Row:
    line = line.partition("#")[0].replace("\u2212", "-").strip().rstrip(",; \t\x1a")
    if re.search(r"\d,\d", line) and re.search(r"[\s;]", line):
        raise BadFile(f'"{line}" seems to have decimal commas. Write decimal points')
    words = re.split(r"\s*[,;]\s*|\s+", line) if line else []
    for word in words:
        if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", word):
            raise BadFile(f'"{word}" is not a number')
    return [float(word.lower().replace("d", "e")) for word in words]


def pose_from(row: Row) -> Row:
    if len(row) != 7 or not all(map(math.isfinite, row)):
        raise BadFile("a row is seven finite numbers: x y z and a quaternion, scalar first")
    norm = math.hypot(*row[3:])
    if norm == 0:
        raise BadFile("the quaternion is zero")
    return row[:3] + [part / norm for part in row[3:]]


def read_clones(path: Path) -> list[Row]:
    """The bodies' positions and unit quaternions."""
    count, count_line, number = 0.0, 0, 1
    poses: list[Row] = []
    try:
        for number, line in enumerate(decode(path.read_bytes()).splitlines(), 1):
            row = numbers_on(line)
            if row and count_line:
                poses.append(pose_from(row))
            elif row:
                count, count_line = row[0], number
        number = count_line or 1
        if not poses:
            raise BadFile("there is no body in it")
        if len(poses) != count:
            raise BadFile(f"the count is {count:g}, but {len(poses)} rows follow")
    except BadFile as problem:
        raise BadFile(f"file {path}, line {number}: {problem}") from None
    return poses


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
    args = parser.parse_args()
    try:
        if any(args.output.resolve() == path.resolve() for path in args.clones):
            raise BadFile(f"the output would overwrite {args.output}")
        args.output.write_text(data_file([read_clones(path) for path in args.clones]))
    except (BadFile, OSError) as problem:
        sys.exit(f"clones2data: {problem}")
    shapes = "".join(
        f" shape {kind} file {path.with_suffix('.vertex')} BLOB_RADIUS"
        for kind, path in enumerate(args.clones, 1)
    )
    print(
        f"atom_style ellipsoid\nboundary s s s\nread_data {args.output}\nfix fluid all multiblob atom ETA{shapes}"
    )


if __name__ == "__main__":
    main()
