"""Text dumps. A frame that is cut short is left out, and any other damage is an error."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from multiblob.clones2data import decode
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

MARK = "ITEM:"
Item = tuple[str, str]  # the rest of the line after MARK, and the lines below it
CUT: Item = ("", "")  # stands for an item that ends within its first line


class CutShort(Exception):
    """LAMMPS stopped, or is still writing, within a frame."""


def read_text(path: Path, raw: bytes) -> Contents:
    text = decode(raw).replace("\r\n", "\n").replace("\r", "\n")
    if "#" in text:
        text = re.sub(r"(?m)^[ \t]*#.*\n", "", text)
    contents = Contents(path)
    before = text.partition(MARK)[0]
    if starts_with_row(before) and before == text:
        contents.bare_rows = text
        return contents
    if starts_with_row(before):
        contents.omissions.append(f"{path} starts with rows that have no header. They are left out")
    for count, items in enumerate(items_by_frame(text), 1):
        has_step = len(items) > 1 and items[0][0] == "TIMESTEP" and items[0][1].strip().isdigit()
        step = f" (step {items[0][1].strip()})" if has_step else ""
        try:
            contents.frames.append(frame_from(path, items))
        except CutShort as cause:
            contents.omissions.append(
                f"frame {count}{step} of {path} is cut short, and is left out: {cause}"
            )
        except ValueError as cause:
            raise DumpError(f"frame {count}{step} of {path} cannot be read: {cause}") from cause
    return contents


def starts_with_row(text: str) -> bool:
    """Whether the first two lines could be rows: equally long, and with numbers in them."""
    rows = [line.split() for line in text.lstrip().split("\n", 2)[:2]]
    if len(rows) == 2 and text.count("\n") > 1 and len(rows[0]) != len(rows[1]):
        return False
    return bool(rows[0]) and 2 * sum(number(word) is not None for word in rows[0]) >= len(rows[0])


def items_in(text: str) -> Iterator[Item]:
    """MARK need not start a line, since a run may append to a file that ends within one."""
    for part in text.split(MARK)[1:]:
        title, newline, body = part.rstrip("\0\x1a").partition("\n")
        whole_lines, _, rest = body.rpartition("\n")
        if not newline:
            yield CUT
        elif rest and MARK.startswith(rest):
            yield " ".join(title.split()), whole_lines + "\n"
            yield CUT
        else:
            yield " ".join(title.split()), body


def items_by_frame(text: str) -> Iterator[list[Item]]:
    """The items of each frame, without the optional UNITS and TIME that precede TIMESTEP."""
    items: list[Item] = []
    started = False
    for item in items_in(text):
        starts = item[0] in ("UNITS", "TIME", "TIMESTEP") or (item == CUT and len(items) >= 4)
        if starts and items:
            yield items
            items = []
        started = item[0] in ("UNITS", "TIME")
        if not started:
            items.append(item)
    if items or started:
        yield items


def frame_from(path: Path, items: list[Item]) -> Frame:
    titles = [title for title, _ in items]
    has_box = len(items) > 2 and titles[2].startswith("BOX BOUNDS")
    if CUT in items or len(items) < 3 + has_box:
        raise CutShort("its header is incomplete")
    if titles[0] != "TIMESTEP" or not titles[1].startswith("NUMBER OF") or len(items) > 3 + has_box:
        raise DumpError(
            f"its items ({', '.join(titles)}) are not those of dump custom or dump local"
        )
    step, count = (whole_number(item) for item in items[:2])
    label = titles[1].removeprefix("NUMBER OF").split()
    names = titles[-1].split()[len(label) :]
    box = box_from(*items[2]) if has_box else None
    return Frame(path, step, box, names, *read_rows(items[-1][1], names, count))


def whole_number(item: Item) -> int:
    title, body = item
    if not re.fullmatch(r"[0-9]+", body.strip()):
        raise DumpError(f"its {title} is {body.strip()[:40]!r}, which is not a whole number")
    return int(body)


def box_from(title: str, body: str) -> Box:
    words = title.split()
    width = 4 if "abc" in words else 3 if "xy" in words else 2
    if len(body.split()) != 3 * width:
        raise DumpError(f"its box has {len(body.split())} numbers, and needs {3 * width}")
    rows = numbers("the box", body.split()).reshape(3, width)
    periodic = tuple(word == "pp" for word in ["pp", *words][-3:])
    if width == 4:
        return Box(rows[:, 3], rows[:, :3], periodic, general=True)
    return Box.from_bounds(rows[:, :2], rows[:, 2] if width == 3 else np.zeros(3), periodic)


def read_rows(
    text: str, names: list[str], count: int | None = None
) -> tuple[Table, dict[str, list[str]]]:
    """The columns of numbers, and those of text. `count` is what the header announces."""
    widths = [width for line in text.split("\n") if (width := len(line.split()))]
    if count is not None and len(widths) > count:
        raise DumpError(
            f"it announces {count} rows, and has {len(widths)}. "
            "Frames that are written with dump_modify header no cannot be told apart"
        )
    # Only white space after a number shows that all of its digits are there.
    last_line = text.rpartition("\n")[2]
    is_cut = bool(last_line.strip()) and not (last_line[-1].isspace() and widths[-1] >= len(names))
    for row, width in enumerate(widths[: len(widths) - is_cut], 1):
        if width != len(names):
            raise DumpError(
                f"its row {row} has {width} values for {len(names)} column names. "
                "A colname or a format of dump_modify must give one word for each column"
            )
    if count is not None and len(widths) < count:
        raise CutShort(f"it announces {count} rows, and has {len(widths)}")
    if is_cut:
        raise CutShort("its last row does not end with a newline, so digits may be missing")

    words = text.split()
    table: Table = {}
    labels = {}
    for k, name in enumerate(names):
        column = words[k :: len(names)]
        if name in LABEL_COLUMNS or (column and all(map(is_label, column))):
            labels[name] = column
        else:
            add_column(table, name, numbers(f"column {name}", column))
    return table, labels


def is_label(word: str) -> bool:
    """For the columns element and typelabel under another name."""
    return word[0].isalpha() and number(word) is None


def numbers(what: str, words: list[str]) -> Array:
    try:
        return np.array(words, dtype=float)
    except ValueError:
        values = [number(word) for word in words]
    if None in values:
        raise DumpError(f'{what} has "{words[values.index(None)][:40]}", which is not a number')
    return np.array(values, dtype=float)


def number(word: str) -> float | None:
    """Allows for what dump_modify format can add: punctuation, "name=", and C's %a."""
    word = word.rpartition("=")[2].strip(",;:|()[]{}\"'").lower().replace("\u2212", "-")
    word = re.sub(r"nan\(\w*$", "nan", word)  # Windows writes -nan(ind)
    try:
        return float.fromhex(word) if "0x" in word else float(word)
    except (ValueError, OverflowError):
        return None
