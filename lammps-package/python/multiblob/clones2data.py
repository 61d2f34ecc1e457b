#!/usr/bin/env python3
"""Turns RigidMultiblobsWall's .clones files into one LAMMPS data file, for atom_style ellipsoid.

Each file becomes one atom type, in the order given. The fix multiblob command that goes with the
data file is printed, with NAME.vertex as the shape of NAME.clones if there is such a file.

An articulated body is given by three files in a row: its .list_vertex, .clones and .const file.
It has one atom type for each .vertex file, and its ball joints become bonds of bond_style joint.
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
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from threading import current_thread, main_thread

# This file is also installed alone, as a program. So it imports nothing from the package, and
# holds the functions for decoding and writing files that the package shares with it.

Row = list[float]
POSE_COLUMNS = 7
JOINT_COLUMNS = 8
MOVING_JOINT_COLUMNS = 20
ARTICULATED = [".clones", ".const", ".list_vertex"]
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
            # MATLAB pads the count with zeros, which are no quaternion.
            may_be_body = len(head) >= POSE_COLUMNS and any(head[1:])
            if may_be_body and number > 0:
                raise BadFile("there are more rows than the count announces")
            if may_be_body:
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


def lines_of(path: Path) -> list[tuple[int, str]]:
    """The lines of a file that hold more than a comment, with their numbers."""
    lines = (
        line.partition("#")[0].strip(" \t\x1a") for line in decode(path.read_bytes()).splitlines()
    )
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip(",;")]


def read_vertex_list(path: Path) -> list[Path]:
    """RigidMultiblobsWall seeks these files from where it runs. They may also be beside the list."""
    files = []
    for _, line in lines_of(path):
        names = [Path(name) for name in (line, line.split()[0], line.rstrip(",; ").strip('"'))]
        places = [folder / name for name in names for folder in (Path(), path.parent)]
        places += [path.parent / name.name for name in names]
        files.append(next((place for place in places if os.path.isfile(place)), names[1]))
    if not files:
        raise BadFile(f"file {path}: it names no .vertex file")
    return files


@dataclass(frozen=True)
class BallJoint:
    """Between two bodies of one copy, of which the first has the lower index."""

    bodies: tuple[int, int]
    points: tuple[float, ...]

    @staticmethod
    def from_row(row: Row, bodies: int) -> "BallJoint":
        if len(row) < JOINT_COLUMNS or not all(map(math.isfinite, row)):
            raise BadFile("a row is eight finite numbers: two bodies, and a point of each")
        p, q = row[:2]
        if not all(index == int(index) and 0 <= index < bodies for index in (p, q)):
            raise BadFile(
                f"the bodies must be whole numbers from 0 to {bodies - 1}, not {p:g} and {q:g}"
            )
        if p == q:
            raise BadFile(
                "this row pins a body to a point in space. Delete it, join the body to an atom at "
                "that point by a ball joint, and hold that atom by the keyword fixed of fix multiblob"
            )
        points = row[2:8] if p < q else row[5:8] + row[2:5]
        return BallJoint((int(min(p, q)), int(max(p, q))), tuple(points))


def advice_for_moving(joint: BallJoint, steady: list[BallJoint]) -> str:
    hinge = "AX AY AZ BX BY BZ NX NY NZ"
    beside = [other.points for other in steady if other.bodies == joint.bodies]
    if len(beside) == 2:
        axes = [second - first for first, second in zip(*beside, strict=True)]
        if math.dist(axes[:3], axes[3:]) <= 1e-6 * math.hypot(*axes):
            hinge = " ".join(f"{number:.12g}" for number in (*beside[0], *axes[:3]))
    return (
        "this joint's points move in time, which a ball joint's cannot. Delete the row, and convert "
        f"the rest. If it turns body {joint.bodies[1]} about a hinge at the rate W, then replace a "
        f'joint of the two bodies after read_data, by "bond_coeff TYPE hinge {hinge} speed W". If '
        'it changes their distance, join them by "bond_coeff TYPE link v_NAME". W may be v_NAME '
        "too, for a variable of equal style that holds the expression in time"
    )


def read_joints(path: Path) -> tuple[int, list[BallJoint]]:
    """The number of bodies in one copy, and the joints, of a .const file."""
    lines = lines_of(path)
    number = 1
    counts: list[int] = []
    joints: list[BallJoint] = []
    moving: list[tuple[int, BallJoint]] = []
    try:
        for number, line in lines:
            words = re.split(r"\s*[,;]\s*|\s+", line)
            if len(counts) < 2:
                row = numbers_on(line)
                if len(row) >= JOINT_COLUMNS or not 0 <= row[0] < sys.maxsize or row[0] % 1:
                    raise BadFile("the first two lines must count the bodies and the joints")
                counts.append(int(row[0]))
            elif len(words) >= MOVING_JOINT_COLUMNS:
                row = numbers_on(" ".join(words[:JOINT_COLUMNS]))
                moving.append((number, BallJoint.from_row(row, counts[0])))
            else:
                row = numbers_on(line)
                joints.append(BallJoint.from_row(row, counts[0]))
                if len(row) > JOINT_COLUMNS:
                    note = f"file {path}, line {number}: the numbers after the eighth are ignored"
                    print(f"clones2data: {note}", file=sys.stderr)
        if len(counts) < 2 or counts[0] == 0:
            raise BadFile("it must start with the number of bodies, and then that of joints")
        if counts[1] != len(joints) + len(moving):
            number = lines[1][0]
            raise BadFile(f"the count is {counts[1]}, but {len(joints) + len(moving)} rows follow")
        if moving:
            number = moving[0][0]
            raise BadFile(advice_for_moving(moving[0][1], joints))
    except BadFile as problem:
        raise BadFile(f"file {path}, line {number}: {problem}") from None
    return counts[0], joints


@dataclass
class System:
    """The atoms and bonds of a data file. Types and IDs are the places in the lists, from 1."""

    vertex_files: list[Path] = field(default_factory=list)
    atoms: list[tuple[int, int, Row]] = field(default_factory=list)  # type, molecule, pose
    bond_types: dict[tuple[float, ...], int] = field(default_factory=dict)
    bonds: list[tuple[int, int, int]] = field(default_factory=list)
    molecules: int = 0

    def add_rigid(self, clones: Path, frame: int) -> None:
        self.vertex_files.append(clones.with_suffix(".vertex"))
        self.atoms += [(len(self.vertex_files), 0, pose) for pose in Clones(clones).frame(frame)]

    def add_articulated(self, clones: Path, const: Path, vertex_list: Path, frame: int) -> None:
        poses = Clones(clones).frame(frame)
        size, joints = read_joints(const)
        files = read_vertex_list(vertex_list)
        if len(files) != size:
            raise BadFile(f"{vertex_list} names {len(files)} bodies, but {const} has {size}")
        if len(poses) % size:
            raise BadFile(f"{clones} has {len(poses)} bodies, which is no multiple of {size}")
        types = {path: len(self.vertex_files) + k for k, path in enumerate(dict.fromkeys(files), 1)}
        self.vertex_files += types
        for start in range(0, len(poses), size):
            first = len(self.atoms) + 1
            self.molecules += 1
            self.atoms += [(types[files[k]], self.molecules, poses[start + k]) for k in range(size)]
            for joint in joints:
                kind = self.bond_types.setdefault(joint.points, len(self.bond_types) + 1)
                self.bonds.append((kind, first + joint.bodies[0], first + joint.bodies[1]))


def structures(paths: list[Path]) -> Iterator[list[Path]]:
    """Each .clones file, followed by its .const and .list_vertex files if it has them."""
    while paths:
        three = sorted(paths[:3], key=lambda path: path.suffix.lower())
        if [path.suffix.lower() for path in three] == ARTICULATED:
            yield three
            paths = paths[3:]
            continue
        first, *paths = paths
        if first.suffix.lower() in ARTICULATED[1:]:
            raise BadFile(
                f"{first} must be one of three files in a row: .list_vertex, .clones, .const"
            )
        beside = [first.with_suffix(suffix) for suffix in ARTICULATED[1:]]
        joined = all(map(os.path.isfile, beside)) and not os.path.isfile(
            first.with_suffix(".vertex")
        )
        yield [first, *beside] if joined else [first]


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


def script(data: Path, system: System) -> str:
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
    for kind, path in enumerate(system.vertex_files, 1):
        vertex = word(path, "VERTEX_FILE") if os.path.isfile(path) else "VERTEX_FILE"
        fix += f" shape {kind} file {vertex} BLOB_RADIUS"
    definitions = [
        f"variable {SPECIAL[c]} index {script_word(Path(c), set())}" for c in sorted(variables)
    ]
    styles = ["atom_style ellipsoid"]
    if system.bonds:
        styles = ["atom_style hybrid ellipsoid bond", "bond_style joint"]
    return "\n".join([*definitions, *styles, "boundary s s s", read_data, fix])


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


def data_file(system: System) -> str:
    poses = [pose for _, _, pose in system.atoms]
    spans = [(min(pose[d] for pose in poses), max(pose[d] for pose in poses)) for d in range(3)]
    size = max(max(high - low, abs(low), abs(high)) for low, high in spans) or 1.0
    lines = [
        "Bodies from .clones files",
        "",
        f"{len(poses)} atoms",
        f"{len(poses)} ellipsoids",
        f"{len(system.vertex_files)} atom types",
    ]
    if system.bonds:
        lines += [f"{len(system.bonds)} bonds", f"{len(system.bond_types)} bond types"]
    lines += [
        f"{low - size / 20!r} {high + size / 20!r} {x}lo {x}hi"
        for (low, high), x in zip(spans, "xyz", strict=True)
    ]

    def add_section(title: str, rows: Iterable[str]) -> None:
        lines.extend(["", title, "", *(f"{k} {row}" for k, row in enumerate(rows, 1))])

    def written(numbers: Iterable[float]) -> str:
        return " ".join(map(repr, numbers))

    if system.bonds:
        add_section("Masses", ["1.0"] * len(system.vertex_files))
        add_section(
            "Bond Coeffs # joint", (f"ball {written(points)}" for points in system.bond_types)
        )
        rows = (f"{kind} {written(pose[:3])} 1 1.0 {copy}" for kind, copy, pose in system.atoms)
        add_section("Atoms # hybrid", rows)
        add_section("Bonds", map(written, system.bonds))
    else:
        rows = (f"{kind} 1 1.0 {written(pose[:3])}" for kind, _, pose in system.atoms)
        add_section("Atoms # ellipsoid", rows)
    add_section("Ellipsoids", (f"1 1 1 {written(pose[3:])}" for pose in poses))
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="clones2data", description=__doc__)
    parser.add_argument(
        "clones", type=Path, nargs="+", help="with any .list_vertex and .const files"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, help="the data file to write")
    parser.add_argument(
        "--frame", type=int, default=1, help="of a file with several: 1 is the first, -1 the last"
    )
    args = parser.parse_args()
    try:
        system = System()
        inputs = list(structures(args.clones))
        for files in inputs:
            if len(files) == 1:
                system.add_rigid(files[0], args.frame)
            else:
                system.add_articulated(files[0], files[1], files[2], args.frame)
        read = [path for files in inputs for path in files]
        refuse_to_overwrite([args.output], read + system.vertex_files)
        write_files([(args.output, data_file(system).encode())])
    except (BadFile, OSError) as problem:
        sys.exit(f"clones2data: {problem}")
    print(script(args.output, system))


if __name__ == "__main__":
    main()
