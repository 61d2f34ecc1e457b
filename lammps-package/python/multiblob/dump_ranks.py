"""Joins the files that the ranks wrote for a dump with % in its name.

Each rank of dump custom writes complete headers. With dump local, only rank 0 writes any.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from multiblob.dump_files import RankOf, split_name
from multiblob.frames import Contents, DumpError, Frame
from multiblob.text_dump import CutShort, read_rows

Group = dict[int, Contents]  # by rank


def grouped(files: Sequence[Contents], ranks: RankOf) -> dict[str, Group]:
    groups: dict[str, Group] = {}
    for file in files:
        name, rank = ranks.get(file.path, (str(file.path), 0))
        groups.setdefault(name, {})[rank] = file
    return groups


def inferred_ranks(files: Sequence[Contents]) -> RankOf:
    """For names that a shell expanded: files that hold different atoms of one step are ranks."""
    names = {file.path: split_name(file.path) for file in files}
    if len({tuple(parts[::2]) for parts in names.values()}) > 1:
        return {}
    for k in range(1, len(names[files[0].path]), 2):
        ranks = {
            path: ("".join([*parts[:k], "%", *parts[k + 1 :]]), int(parts[k]))
            for path, parts in names.items()
        }
        groups = grouped(files, ranks)
        steps = [{f.frames[0].step for f in g.values() if f.frames} for g in groups.values()]
        if len(set(ranks.values())) < len(files) or any(len(first) > 1 for first in steps):
            continue
        if any(are_ranks(name, group) for name, group in groups.items() if len(group) > 1):
            return ranks
    return {}


def are_ranks(name: str, group: Group) -> bool:
    """For files that start at the same step."""
    firsts = [file.frames[0] for file in group.values() if file.frames]
    if len(firsts) < 2:
        return bool(firsts) and any(file.bare_rows for file in group.values())
    if any("id" not in frame.table for frame in firsts):
        raise DumpError(
            f"{firsts[0].path} and {firsts[1].path} start at the same step and have no column id, "
            f"so they may be ranks of one run or separate runs. For ranks, write % for the rank, "
            f"as in '{name}'. Give separate runs one at a time"
        )
    ids = [set(frame.table["id"]) for frame in firsts]
    return any(a.isdisjoint(b) for a, b in zip(ids, ids[1:], strict=False))


def joined_frames(files: Sequence[Contents], ranks: RankOf, omissions: list[str]) -> list[Frame]:
    """Adds a message to `omissions` for each frame that some rank lacks."""
    groups = grouped(files, ranks)
    others = [file for group in groups.values() for rank, file in group.items() if rank > 0]
    firsts = [frame for group in groups.values() if 0 in group for frame in group[0].frames]
    is_local = not any(file.frames for file in others) and (
        any(file.bare_rows for file in others) or not any("id" in f.table for f in firsts)
    )
    sizes = [max(group) + 1 for group in groups.values()]
    frames: list[Frame] = []
    for k, (name, group) in enumerate(groups.items()):
        # A restart may change the number of ranks, but hardly for a single step.
        neighbours = sizes[max(k - 1, 0) : k] + sizes[k + 1 : k + 2]
        expected = max(sizes[k], min(neighbours, default=0)) if ranks else 1
        missing = next(rank for rank in range(len(group) + 1) if rank not in group)
        if missing < expected:
            omissions.append(f"{name} has no file for rank {missing}, and is left out")
            continue
        parts = [group[rank] for rank in range(expected)]
        for file in parts[:1] if is_local else parts:
            if file.bare_rows:
                raise DumpError(
                    f"{file.path} has no frame, only rows without a header. Remove dump_modify "
                    "header no. If it is one rank's file of a dump local, write % for the rank"
                )
        if expected == 1:
            frames += parts[0].frames
        else:
            frames += (with_bare_rows if is_local else with_headers)(name, parts, omissions)
    return frames


def with_headers(name: str, files: Sequence[Contents], omissions: list[str]) -> Iterator[Frame]:
    pieces: dict[tuple[int, int], list[Frame]] = {}
    for file in files:
        seen: Counter[int] = Counter()
        for frame in file.frames:
            seen[frame.step] += 1
            pieces.setdefault((frame.step, seen[frame.step]), []).append(frame)
    incomplete = [step for (step, _), parts in pieces.items() if len(parts) < len(files)]
    if incomplete:
        omissions.append(
            f"{len(incomplete)} frame(s) of {name} are not in every rank's file, and are left out. "
            f"The first is step {incomplete[0]}"
        )
    for (step, _), parts in pieces.items():
        # If a rank lacks one frame of a repeated step, it is not known which one.
        if step not in incomplete:
            yield joined(parts)


def with_bare_rows(name: str, files: Sequence[Contents], omissions: list[str]) -> Iterator[Frame]:
    first, *others = files
    if not any(file.bare_rows for file in others) or not first.frames:
        yield from first.frames
        return
    if len(first.frames) > 1 or first.omissions:
        raise DumpError(
            f"the frames of {name} cannot be told apart, because dump local writes headers only "
            "on rank 0. Put a * in the dump's file name as well, or remove the %"
        )
    parts = [first.frames[0]]
    for file in others:
        try:
            if file.omissions:
                raise CutShort("its compressed data ends early")
            table, labels = read_rows(file.bare_rows, parts[0].names)
        except CutShort as cause:
            omissions.append(f"{file.path} is cut short, and its frame is left out: {cause}")
            return
        except DumpError as cause:
            raise DumpError(f"{file.path} cannot be read: {cause}") from cause
        parts.append(replace(parts[0], path=file.path, table=table, labels=labels))
    yield joined(parts)


def joined(parts: Sequence[Frame]) -> Frame:
    # Without rows, a column of text cannot be told from one of numbers.
    filled = [part for part in parts if any(map(len, part.table.values()))] or parts[:1]
    first = filled[0]
    advice = "Are some of the files left from an earlier run?"
    for part in filled:
        if part.names != first.names or part.table.keys() != first.table.keys():
            raise DumpError(f"{first.path} and {part.path} have different columns. {advice}")
    ids = [set(part.table["id"]) for part in filled if "id" in part.table]
    if len(set().union(*ids)) < sum(map(len, ids)):
        raise DumpError(
            f"the files of two ranks, among {parts[0].path} to {parts[-1].path}, have the same "
            f"atom at step {first.step}. {advice}"
        )
    table = {name: np.concatenate([part.table[name] for part in filled]) for name in first.table}
    labels = {name: [x for part in filled for x in part.labels[name]] for name in first.labels}
    return replace(first, table=table, labels=labels)
