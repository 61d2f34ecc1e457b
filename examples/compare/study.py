"""fix contact/barrier beside Lennard-Jones (WCA) and Gaussian overlap repulsion."""

import itertools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from common.drawing import POSE, panels
from common.files import Array, columns, read_dump, write_bodies
from common.molecules import write_molecules
from common.runner import LammpsError, Study
from common.shapes import axes, curve_distance, rod_curve, scatter

BODIES, DHAT, DURATION = 12, 0.05, 12.0
FORCE = 8.0  # a typical contact force, which each potential is tuned to give at a gap of dhat
BEADS = np.linspace(-1.5, 1.5, 13)
HALF_AXIS = {"spheres": 0.0, "rods": 1.5}
GOOD_ENOUGH = 0.1, 0.02, 0.002  # trajectory errors, in radii

study = Study(__file__, __doc__)


@dataclass(frozen=True)
class Case:
    shape: str
    method: str
    dt: float
    order: int = 2
    softness: float = 0.0  # force over stiffness, at a gap of dhat
    swell: float = 1.0  # of hgo's ellipsoid, which is thinner at the shoulders than a rod


def tuned(case: Case) -> dict[str, float]:
    """The epsilon and sigma that give FORCE, and the case's softness, at a gap of dhat."""
    if case.method == "hgo":
        return {"sigma": 19 * case.softness, "epsilon": FORCE * 19 * case.softness / 24}
    r = 2 + DHAT
    x = (r - 7 * case.softness) / (2 * r - 26 * case.softness)  # (sigma / r)^6
    # Several pairs of beads share a contact between rods.
    return {
        "sigma": r * x ** (1 / 6),
        "epsilon": FORCE * r / (24 * x * (2 * x - 1)) / (3 if case.shape == "rods" else 1),
    }


def simulate(case: Case) -> tuple[Array, float] | None:
    """Both ends of every centre line in every frame, and the wall time; None if a potential blows up."""
    half = HALF_AXIS[case.shape]
    start = scatter(
        np.random.default_rng(1),
        [rod_curve(2 * half + 2.0001, 1)] * BODIES,
        1,
        6.5 + 1.5 * half,
        0.6,
    )
    folder = study.workspace(
        case.shape, case.method, case.dt, case.order, case.softness, case.swell
    )
    shape = "rod 5.0 1.0 blobs 1 26" if half else "sphere 1.0 blobs 1 12"
    settings: dict[str, Any] = {
        "method": case.method,
        "bodies": f"atom 1.0 shape 1 {shape}",
        "dt": case.dt,
        "order": case.order,
    }
    beads = case.method == "wca" and half > 0
    if beads:
        sites = np.vstack([np.outer(BEADS, [0, 0, 1]), GRID[:, :3]])
        types = [1] * len(BEADS) + [2] * len(GRID)
        write_molecules(folder / "bodies.data", *start, sites, types, box=40)
        settings |= {"style": "molecular", "weight": "(id-1)%" + f"{len(BEADS) + len(GRID)}==6"}
        settings["bodies"] = f"molecule 1.0 radius 1 0 radius 2 {GRID[0, 3]}"
    else:
        write_bodies(
            folder / "bodies.data",
            *start,
            diameters=case.swell * np.array([2, 2, 2 + 2 * half]) + DHAT,
        )
    if case.softness:
        settings |= tuned(case)
    try:
        study.lammps(folder, **settings, steps=round(DURATION / case.dt))
    except LammpsError:
        if case.method == "barrier":
            raise
        return None
    ends = []
    for frame in read_dump(folder / "bodies.dump"):
        x = columns(frame, *POSE[0])
        if beads:
            ends.append(x.reshape(BODIES, -1, 3)[:, [0, -1]])
        else:
            ends.append(
                x[:, None]
                + (half + 1e-9) * np.array([[-1], [1]]) * axes(columns(frame, *POSE[1]))[:, None]
            )
    return np.array(ends), float(
        re.findall(r"Loop time of (\S+)", (folder / "log.lammps").read_text())[0]
    )


def gaps(ends: Array) -> Array:
    return np.array([curve_distance(a, b) - 2 for a, b in itertools.combinations(ends, 2)])


def measures(ends: Array, seconds: float, reference: Array) -> dict[str, float]:
    touching = gaps(reference[-1]) < 1.02 * DHAT
    return {
        "worst intrusion": max(0.0, DHAT - min(gaps(frame).min() for frame in ends)),
        "excess gap": float(np.maximum(0, gaps(ends[-1])[touching] - DHAT).mean()),
        "trajectory error": float(np.sqrt(((ends[-1] - reference[-1]) ** 2).sum(-1).mean())),
        "seconds": seconds,
    }


GRID = np.column_stack(
    list(read_dump(study.lammps(study.workspace("grid"), "grid") / "blobs.dump")[0].values())
)
steps = [0.8, 0.4, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005] if study.full else [0.4, 0.2]
softnesses = [0.1, 0.03, 0.01, 0.003, 0.001] if study.full else [0.03]
cases = [Case(shape, "barrier", steps[-1] / 2) for shape in HALF_AXIS]
for shape, dt, order in itertools.product(HALF_AXIS, steps, (1, 2)):
    cases.append(Case(shape, "barrier", dt, order))
    for softness in softnesses:
        cases += [Case(shape, method, dt, order, softness) for method in ("wca", "hgo")]
        cases += [Case(shape, "hgo", dt, order, softness, 1.05)] if shape == "rods" else []
runs = {case: run for case, run in zip(cases, study.each(simulate, cases), strict=True) if run}

figure, plots = panels(5, rows=2, width=2.9, height=2.8)
results: dict[str, Any] = {"below dhat": 0}
for row, shape in zip(plots, HALF_AXIS, strict=True):
    # The reference is the limit that all three aim at: hard contact, and a short step.
    reference = runs.pop(Case(shape, "barrier", steps[-1] / 2))[0]
    for colour, method in enumerate(("barrier", "wca", "hgo")):
        found = {
            c: measures(*run, reference)
            for c, run in runs.items()
            if (c.shape, c.method) == (shape, method)
        }
        stable = {
            c: m
            for c, m in found.items()
            if m["trajectory error"] < 1 and m["worst intrusion"] < 0.5
        }
        if method == "barrier":
            results["below dhat"] += sum(bool(m["worst intrusion"] > 1e-8) for m in found.values())
        tunings = sorted({(c.order, c.softness, c.swell) for c in stable}, reverse=True)
        for k, tuning in enumerate(tunings):
            line = {c.dt: m for c, m in stable.items() if (c.order, c.softness, c.swell) == tuning}
            style = {
                "color": f"C{colour}",
                "marker": "osv"[colour],
                "ms": 3,
                "lw": 0.8,
                "ls": "-" if tuning[0] == 2 else ":",
                "label": None if k else method,
            }
            for plot, name in zip(
                row, ("worst intrusion", "excess gap", "trajectory error"), strict=False
            ):
                plot.plot(list(line), [m[name] for m in line.values()], **style)
                plot.set(xscale="log", xlabel="time step", ylabel=f"{shape}: {name} / R")
            row[3].loglog(
                *zip(*((m["trajectory error"], m["seconds"]) for m in line.values()), strict=True),
                **style,
            )
        softnesses_run = sorted({c.softness for c in stable})
        largest = {s: max(c.dt for c in stable if c.softness == s) for s in softnesses_run}
        if method == "barrier":
            row[4].axhline(largest[0.0], color="C0")
        else:
            row[4].loglog(
                list(largest), list(largest.values()), "osv"[colour] + "-", color=f"C{colour}"
            )
        results[f"{shape}, {method}"] = {
            "largest stable step, by softness": largest,
            "least intrusion": min((m["worst intrusion"] for m in stable.values()), default=None),
            "least trajectory error": min(
                (m["trajectory error"] for m in stable.values()), default=None
            ),
        } | {
            f"seconds to an error of {error}": min(
                (m["seconds"] for m in stable.values() if m["trajectory error"] < error),
                default=None,
            )
            for error in GOOD_ENOUGH
        }
    row[2].set(yscale="log")
    row[3].set(xlabel="trajectory error / R", ylabel=f"{shape}: wall time / s")
    row[4].set(xlabel="softness / R", ylabel=f"{shape}: largest stable step")
figure.legend(
    *plots[0][0].get_legend_handles_labels(),
    loc="outside upper center",
    ncols=3,
    title="solid: order 2; dotted: order 1",
)
study.finish(figure, results)
