"""The files of one dump. In LAMMPS's file names, * stands for the step and % for the rank."""

import glob
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from multiblob.frames import DumpError

# For a file of one rank: its name with % in place of the rank, and that rank.
RankOf = dict[Path, tuple[str, int]]


def split_name(path: Path) -> list[str]:
    """Text and digits in turn, so that the numbers have the odd indices."""
    return re.split(r"([0-9]+)", str(path))


def find_files(names: Sequence[Path]) -> tuple[list[Path], RankOf]:
    """The files that the names or patterns stand for, and the ranks of those that a % matched.

    Files whose names differ only in numbers are in numeric order. Others are in the order given.
    """
    ranks: RankOf = {}
    series: dict[tuple[str, ...], set[Path]] = {}
    for name in names:
        is_pattern = re.search(r"[*%]", str(name)) and not name.exists()
        for path in matches(str(name), ranks) if is_pattern else [name]:
            series.setdefault(tuple(split_name(path)[::2]), set()).add(path)
    return [path for paths in series.values() for path in sorted(paths, key=numeric_order)], ranks


def numeric_order(path: Path) -> tuple[list[int], str]:
    return [int(digits) for digits in split_name(path)[1::2]], str(path)


def matches(pattern: str, ranks: RankOf) -> list[Path]:
    """Adds to `ranks`. Where no name has digits for them, * is any text and % is itself."""
    if re.search(r"\*[0-9]*%|%[0-9]*\*", pattern):
        raise DumpError(f"{pattern} is ambiguous: put a character such as . between * and %")
    shell_pattern = "*".join(glob.escape(part) for part in re.split(r"[*%]", pattern))
    candidates = sorted(name for name in glob.glob(shell_pattern) if not Path(name).is_dir())
    readings = pattern.partition("%"), (pattern, "", "")
    for (head, percent, tail), star in product(readings, ("[0-9]+", ".*")):
        before, after = (star.join(map(re.escape, part.split("*"))) for part in (head, tail))
        regex = f"({before})({'0|[1-9][0-9]*' if percent else ''})({after})"
        found = [match for name in candidates if (match := re.fullmatch(regex, name))]
        if percent:
            ranks |= {Path(m[0]): (f"{m[1]}%{m[3]}", int(m[2])) for m in found}
        if found:
            return [Path(match[0]) for match in found]
    raise DumpError(f"no file matches {pattern}")
