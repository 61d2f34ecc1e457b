"""The frames that multiblob-draw is asked for, each with its bodies and its flow."""

import argparse
import glob
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from multiblob.coordinates import may_hide_general_axes, with_positions
from multiblob.dump_files import find_files
from multiblob.dumps import read_series
from multiblob.frames import LABEL_COLUMNS, Array, DumpError, Frame, note
from multiblob.surfaces import Surfaces, positions, surfaces_of, velocities


@dataclass(frozen=True)
class Scene:
    """`flow` has the probes' positions and velocities, and `origin` is that of the box."""

    step: int
    bodies: list[Surfaces]
    flow: tuple[Array, Array] | None
    origin: Array

    def rotated(self, rotation: Array) -> "Scene":
        bodies = [each.rotated(rotation, self.origin) for each in self.bodies]
        flow = None
        if self.flow:
            places, vectors = self.flow
            flow = (places - self.origin) @ rotation.T + self.origin, vectors @ rotation.T
        return Scene(self.step, bodies, flow, self.origin)


class Selection:
    """Surfaces are large, so the scenes are made one at a time. They are in restricted axes.

    `rotation` takes them to the general triclinic axes, if one of the dumps has such.
    """

    def __init__(self, args: argparse.Namespace, series: bool) -> None:
        self.args = args
        frames = read_series(args.dump)
        self.indices = chosen(frames, args, series)
        self.frames = [frames[k] for k in self.indices]
        flows = read_series(args.flow) if args.flow else []
        self.flows = matched(frames, self.indices, flows, args.flow[0]) if flows else []

        axes = read_series([args.axes]) if args.axes else frames + flows
        general = [frame.box for frame in axes if frame.box and frame.box.general]
        if args.axes and not general:
            raise DumpError(f"{args.axes} was not written with dump_modify triclinic/general yes")
        self.rotation = general[0].rotation() if general else None

        meshes = mesh_files(args.meshes)
        names = [*args.dump, *(args.flow or []), *([args.axes] if args.axes else [])]
        self.inputs = find_files(names)[0] + list(meshes.values())
        needs_types = bool(set(meshes) - {1} or set(args.rods) - {1})
        doubts = [doubt for frame in self.frames for doubt in body_doubts(frame, needs_types)]
        doubts += [doubt for frame in self.flows for doubt in flow_doubts(frame)]
        if any(map(may_hide_general_axes, self.frames + self.flows)):
            doubts.append(
                "atoms lie far outside the box. If the dump has triclinic/general and the style "
                "custom/gz or custom/zstd, then it lacks the axes, and the drawing is wrong. "
                "Use the style custom, which also compresses"
            )
        for doubt in dict.fromkeys(doubts):
            note(doubt)

    def __iter__(self) -> Iterator[Scene]:
        for k, frame in enumerate(self.frames):
            with errors_in(frame):
                bodies = surfaces_of(with_positions(frame), self.args.meshes, self.args.rods)
            flow = None
            if self.flows:
                with errors_in(self.flows[k]):
                    table = with_positions(self.flows[k])
                    flow = positions(table), velocities(table)
            yield Scene(frame.step, bodies, flow, frame.box.origin if frame.box else np.zeros(3))


@contextmanager
def errors_in(frame: Frame) -> Iterator[None]:
    try:
        yield
    except DumpError as error:
        message = f"{frame.path}, step {frame.step}: {error}"
        for name, words in frame.labels.items():
            if words and name not in LABEL_COLUMNS:
                message += f'. The column {name} has text such as "{words[0][:40]}", not numbers'
        raise DumpError(message) from error


def indices_by_step(frames: Sequence[Frame]) -> dict[int, list[int]]:
    found: dict[int, list[int]] = {}
    for k, frame in enumerate(frames):
        found.setdefault(frame.step, []).append(k)
    return found


def are_equal(frames: Sequence[Frame]) -> bool:
    first = frames[0].table
    return all(
        frame.table.keys() == first.keys()
        and all(np.array_equal(frame.table[name], first[name]) for name in first)
        for frame in frames[1:]
    )


def chosen(frames: Sequence[Frame], args: argparse.Namespace, series: bool) -> list[int]:
    name, by_step = args.dump[0], indices_by_step(frames)
    if args.frame is not None:
        if not 0 < abs(args.frame) <= len(frames):
            raise DumpError(f"{name} has no frame {args.frame}: it has {len(frames)}")
        return [args.frame - 1 if args.frame > 0 else len(frames) + args.frame]
    if args.step is not None:
        if args.step not in by_step:
            raise DumpError(
                f"{name} has no step {args.step}: it goes from {min(by_step)} to {max(by_step)}"
            )
        found = by_step[args.step]
        if not are_equal([frames[k] for k in found]):
            raise DumpError(
                f"step {args.step} repeats in {name}, as frames "
                f"{', '.join(str(k + 1) for k in found)}. Choose one with --frame"
            )
        return found[:1]
    if repeated := [step for step, found in by_step.items() if len(found) > 1]:
        note(
            f"steps repeat in {name}, starting with step {repeated[0]}. "
            f"All {len(frames)} frames are kept, in the order written"
        )
    return list(range(0, len(frames), args.every)) if series else [len(frames) - 1]


def matched(
    frames: Sequence[Frame], indices: Sequence[int], flows: Sequence[Frame], name: Path
) -> list[Frame]:
    """The flow for each chosen frame. A repeated step must repeat equally often in both dumps."""
    of_bodies, of_flows = indices_by_step(frames), indices_by_step(flows)
    found = []
    for k in indices:
        step = frames[k].step
        own, others = of_bodies[step], [flows[j] for j in of_flows.get(step, [])]
        if not others:
            raise DumpError(f"{name} has no step {step}. Dump the bodies and the flow together")
        if len(own) == len(others):
            found.append(others[own.index(k)])
        elif are_equal([frames[j] for j in own]) and are_equal(others):
            found.append(others[0])
        else:
            raise DumpError(
                f"step {step} repeats, with {len(own)} frame(s) of bodies and {len(others)} in "
                f"{name}, so they cannot be paired. Dump the bodies and the flow together"
            )
    return found


def mesh_files(prefix: Path | None) -> dict[int, Path]:
    """By type."""
    names = [] if prefix is None else glob.glob(f"{glob.escape(str(prefix))}.*.obj")
    return {int(m[1]): Path(name) for name in names if (m := re.search(r"\.([0-9]+)\.obj$", name))}


def body_doubts(frame: Frame, needs_types: bool) -> Iterator[str]:
    """Notes on what the drawing has to assume."""
    if needs_types and "type" not in frame.table:
        if frame.labels:
            raise DumpError(
                f"{frame.path} has the text column {next(iter(frame.labels))}, but --meshes and "
                "--rods need the numeric types. Add the column type to the dump"
            )
        yield "the dump has no column type, so every row is drawn as type 1"
    if "quatw" not in frame.table:
        yield from ambiguity(frame, "f_", range(7, 11), "quaternions")


def flow_doubts(frame: Frame) -> Iterator[str]:
    return ambiguity(frame, "c_", range(1, 4), "flow")


def ambiguity(frame: Frame, kind: str, indices: range, what: str) -> Iterator[str]:
    owners = dict.fromkeys(name.partition("[")[0] for name in frame.table if name.startswith(kind))
    found = [owner for owner in owners if all(f"{owner}[{k}]" in frame.table for k in indices)]
    if len(found) > 1:
        yield f"{' and '.join(found)} could each be the {what}. {found[0]} is taken"
