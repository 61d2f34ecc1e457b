#!/usr/bin/env python3
"""Turns RigidMultiblobsWall's .clones files into one LAMMPS data file, for atom_style ellipsoid.

Each file becomes one atom type, in the order given. The fix multiblob command that goes with the
data file is printed, with NAME.vertex as the shape of NAME.clones if there is such a file.
"""

import argparse
import codecs
import math
import os
import re
import secrets
import shutil
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from threading import current_thread, main_thread

# This file is also installed alone, as a program. So it imports nothing from the package, and
# holds the functions for decoding and writing files that the package shares with it.

Row = list[float]
POSE_COLUMNS = 7
# The characters that LAMMPS interprets in a script, and names for variables that hold them.
SPECIAL = {'"': "double_quote", "'": "single_quote", "#": "hash", "$": "dollar", "&": "ampersand"}


class BadFile(ValueError):
    """A file that cannot be read or written, or that could be read in more than one way."""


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


def script_word(path: Path, variables: set[str]) -> str | None:
    """A path as one word of a LAMMPS script, or None if no script can hold it.

    Adds to `variables` the special characters that the word takes from variables.
    """
    name = str(path)
    if not (name.isascii() and name.isprintable()):
        return None
    if " " not in name and SPECIAL.keys().isdisjoint(name):
        return name
    # Quotes have no escapes. A quoted word ends at the first match of its opening mark.
    marks = [mark for mark in ('"', "'", '"""') if (name + mark).index(mark) == len(name)]
    if marks and '"""' not in name:
        return marks[0] + name + marks[0]
    # LAMMPS checks that quotes are balanced before it substitutes variables, but splits words after.
    if " " not in name:
        word = f"./{name}" if name[0] in "\"'" else name
    elif marks:
        word = marks[0] + name + marks[0]
    else:
        return None
    variables.update(SPECIAL.keys() & set(word))
    return "".join(f"${{{SPECIAL[c]}}}" if c in SPECIAL else c for c in word)


def script(data: Path, vertex_files: list[Path]) -> str:
    variables: set[str] = set()

    def word(path: Path, placeholder: str) -> str:
        found = script_word(path, variables)
        if found is None:
            print(
                f"clones2data: a LAMMPS script cannot hold the name {path}. Give the file an ASCII "
                f"name without quotes, and write that for {placeholder}",
                file=sys.stderr,
            )
        return found or placeholder

    read_data = f"read_data {word(data, 'DATA_FILE')}"
    fix = "fix fluid all multiblob atom ETA"
    for kind, path in enumerate(vertex_files, 1):
        vertex = word(path, "VERTEX_FILE") if os.path.isfile(path) else "VERTEX_FILE"
        fix += f" shape {kind} file {vertex} BLOB_RADIUS"
    definitions = [
        f"variable {SPECIAL[c]} index {script_word(Path(c), set())}" for c in sorted(variables)
    ]
    return "\n".join([*definitions, "atom_style ellipsoid", "boundary s s s", read_data, fix])


def refuse_to_overwrite(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Compares the files themselves, and so sees through symbolic and hard links."""

    def identity(path: Path) -> tuple[int, int]:
        status = path.stat()
        return status.st_dev, status.st_ino

    read = {identity(path): path for path in inputs if os.path.isfile(path)}
    for path in outputs:
        if os.path.isfile(path) and identity(path) in read:
            raise BadFile(f"the output {path} would overwrite the input {read[identity(path)]}")


def is_stdout(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, AttributeError):
        return False


def is_replaceable(path: Path) -> bool:
    """False for devices, pipes, and the names of open files such as /dev/stderr."""
    try:
        path.stat()
    except FileNotFoundError:
        return True
    while path.is_symlink() and path.parent.resolve().parts[1:2] != ("proc",):
        path = path.parent / path.readlink()
    return path.is_file() and not path.is_symlink() and path.parent != Path("/dev/fd")


@contextmanager
def exit_on_signals() -> Iterator[None]:
    """Turns an interrupt or a termination into SystemExit, so that temporary files are removed."""
    kinds = (signal.SIGINT, signal.SIGTERM) if current_thread() is main_thread() else ()
    before = {
        kind: signal.signal(kind, lambda number, _: sys.exit(128 + number))
        for kind in kinds
        if signal.getsignal(kind) not in (signal.SIG_IGN, None)
    }
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


@exit_on_signals()
def write_files(files: Iterable[tuple[Path, bytes]]) -> None:
    """Writes temporary files, and renames them in order once all are complete.

    A run that fails or is killed before then leaves the old files. Symbolic links are kept.
    """
    staged: list[tuple[Path, Path]] = []
    try:
        for path, data in files:
            try:
                if is_stdout(path):
                    sys.stdout.buffer.write(data)
                    sys.stdout.buffer.flush()
                elif is_replaceable(path):
                    target = path.resolve()
                    staged.append((target.with_name(f".{secrets.token_hex(8)}.tmp"), target))
                    write_replacement(*staged[-1], data)
                else:
                    with path.open("ab") as stream:
                        stream.write(data)
            except OSError as error:
                raise BadFile(f"cannot write {path}: {error.strerror}") from error
        for temporary, target in staged:
            temporary.replace(target)
    finally:
        for temporary, _ in staged:
            if os.path.exists(temporary):
                temporary.unlink()


def write_replacement(temporary: Path, target: Path, data: bytes) -> None:
    with temporary.open("xb") as stream:
        if target.exists():
            target.open("ab").close()  # a rename would ignore write protection
            shutil.copymode(target, temporary)
        stream.write(data)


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
        kinds = [Clones(path).frame(args.frame) for path in args.clones]
        vertex_files = [path.with_suffix(".vertex") for path in args.clones]
        refuse_to_overwrite([args.output], args.clones + vertex_files)
        write_files([(args.output, data_file(kinds).encode())])
    except (BadFile, OSError) as problem:
        sys.exit(f"clones2data: {problem}")
    print(script(args.output, vertex_files))


if __name__ == "__main__":
    main()
