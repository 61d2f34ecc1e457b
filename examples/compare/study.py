"""fix contact/barrier beside Lennard-Jones (WCA), Gaussian overlap and Gay-Berne repulsion."""

import itertools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from common.drawing import POSE, panels
from common.files import Array, columns, read_dump, write_bodies
from common.molecules import write_molecules
from common.runner import LammpsError, Study
from common.shapes import axes, curve_distance, ellipsoid_gap, rod_curve, scatter

BODIES, DHAT, DURATION = 12, 0.05, 12.0
FORCE = 8.0  # a typical contact force, which each potential is tuned to give at a gap of dhat
BEADS = np.linspace(-1.5, 1.5, 13)
HALF_AXIS = {"spheres": 0.0, "rods": 1.5, "ellipsoids": 1.0}  # the half length, less the radius
SHAPES = {
    "spheres": "sphere 1.0 blobs 1 12",
    "rods": "rod 5.0 1.0 blobs 1 26",
    "ellipsoids": "ellipsoid 1.0 1.0 2.0 blobs 1 24",
}
COLOURS = {"barrier": "C0", "wca": "C1", "hgo": "C2", "gayberne": "C3"}
GAY_BERNE_DEPTH = 0.3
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


def potentials(shape: str) -> tuple[str, str]:
    return ("hgo", "gayberne") if shape == "ellipsoids" else ("wca", "hgo")


def tuned(case: Case) -> dict[str, float]:
    """The epsilon and sigma that give FORCE, and the case's softness, at a gap of dhat."""
    if case.method == "gayberne":
        # It has no cutoff in the gap, and so attracts. With the gap 0.3 sigma less than its own,
        # its force is FORCE at dhat, and that attraction is at most 0.06% of it.
        rho = 1 / (1 - GAY_BERNE_DEPTH)
        force, stiffness = 48 * rho**13 - 24 * rho**7, 624 * rho**14 - 168 * rho**8
        sigma = case.softness * stiffness / force
        return {"sigma": sigma, "epsilon": FORCE * sigma / force}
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
    settings: dict[str, Any] = {
        "method": case.method,
        "bodies": f"atom 1.0 shape 1 {SHAPES[case.shape]}",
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
        margin = DHAT + (GAY_BERNE_DEPTH * tuned(case)["sigma"] if case.method == "gayberne" else 0)
        write_bodies(
            folder / "bodies.data",
            *start,
            diameters=case.swell * np.array([2, 2, 2 + 2 * half]) + margin,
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


def gap(shape: str, first: Array, second: Array) -> float:
    """Between two bodies, which are given by the ends of their centre lines."""
    least = curve_distance(first, second) - 2  # an ellipsoid lies within that rod
    if shape != "ellipsoids" or least > 2 * DHAT:
        return least
    frames = (
        np.eye(3) + np.outer(half, half) for half in np.diff([first, second], axis=1)[:, 0] / 2
    )
    return ellipsoid_gap(first.mean(0) - second.mean(0), *frames)


def measures(shape: str, ends: Array, seconds: float, reference: Array) -> dict[str, float]:
    def gaps(frame: Array) -> Array:
        return np.array([gap(shape, a, b) for a, b in itertools.combinations(frame, 2)])

    return {
        "worst intrusion": max(0.0, DHAT - min(gaps(frame).min() for frame in ends)),
        "trajectory error": float(np.sqrt(((ends[-1] - reference[-1]) ** 2).sum(-1).mean())),
        "seconds": seconds,
    }


GRID = np.column_stack(
    list(read_dump(study.lammps(study.workspace("grid"), "grid") / "blobs.dump")[0].values())
)
steps = [0.8, 0.4, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005] if study.full else [0.4]
reference_step = 0.0025 if study.full else 0.05
softnesses = [0.1, 0.03, 0.01, 0.003, 0.001] if study.full else [0.1]
cases = [Case(shape, "barrier", reference_step) for shape in HALF_AXIS]
for shape, dt, order in itertools.product(HALF_AXIS, steps, (1, 2)):
    cases.append(Case(shape, "barrier", dt, order))
    for softness in softnesses:
        cases += [Case(shape, method, dt, order, softness) for method in potentials(shape)]
        cases += [Case(shape, "hgo", dt, order, softness, 1.05)] if shape == "rods" else []
runs = {case: run for case, run in zip(cases, study.each(simulate, cases), strict=True) if run}


def fastest(found: list[dict[str, float]]) -> Array:
    """The seconds and errors of the runs that no faster one betters."""
    points = np.array(sorted((m["seconds"], m["trajectory error"]) for m in found)).reshape(-1, 2)
    return np.asarray(points[points[:, 1] == np.minimum.accumulate(points[:, 1])].T)


figure, plots = panels(3, width=3.6, height=3.4)
headline, pair = panels(2, width=4.2, height=3.2)
results: dict[str, Any] = {"below dhat": 0}
for shape, drawn in zip(
    HALF_AXIS, ([plots[0], pair[0]], [plots[1], pair[1]], [plots[2]]), strict=True
):
    # The reference is the limit that all aim at: hard contact, and a short step.
    reference = runs.pop(Case(shape, "barrier", reference_step))[0]
    for method in "barrier", *potentials(shape):
        found = {
            c: measures(shape, *run, reference)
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
        for plot in drawn:
            label = "hard contact" if method == "barrier" else method
            plot.plot(
                *fastest(list(stable.values())), "o-", color=COLOURS[method], ms=3, label=label
            )
        results[f"{shape}, {method}"] = {
            "largest stable step, by softness": {
                s: max(c.dt for c in stable if c.softness == s)
                for s in sorted({c.softness for c in stable})
            },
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
    for plot in drawn:
        plot.set(
            title=shape,
            xscale="log",
            yscale="log",
            xlabel="seconds",
            ylabel="error of the paths / R",
        )
        plot.legend(loc="lower left", fontsize=8)
headline.savefig(study.out / "headline.png", dpi=110)
study.finish(figure, results)
