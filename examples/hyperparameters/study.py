"""The paper's Table 1: how the contact forces depend on dtry and TOL, and with nlopt on the objective."""

import itertools
from typing import Any

import numpy as np

from common.drawing import panels
from common.files import Array
from common.one_step import Step, summary
from common.paper_spheres import step_spheres
from common.runner import Study

BUFFERS = 1.0, 1.1, 1.2
TOLERANCES = 1e-2, 5e-3, 5e-6

study = Study(__file__, __doc__, solvers=True)
count = study.count(1, 20 if study.solver == "nlopt" else 200)
bodies = (
    (500 if study.solver == "native" else 150) if study.full else 70
)  # nlopt costs as their cube


def steps_of(options: str) -> list[Step]:
    return study.each(
        lambda seed: step_spheres(study, bodies, 0.24, seed, 12, study.solver, options),
        range(count),
    )


def extra_lambdas(wide: list[Step], narrow: list[Step]) -> Array:
    """The forces on pairs that only the wider buffer flags, over the external force."""
    return np.concatenate(
        [w.pairs[w.pairs[:, 3] >= n.dtry, 2] / 100 for w, n in zip(wide, narrow, strict=True)]
    )


runs = {(b, t): steps_of(f"buffer {b} tol {t}") for b, t in itertools.product(BUFFERS, TOLERANCES)}
reference = np.concatenate([step.forces for step in runs[1.0, 5e-6]])
results: dict[str, Any] = {"all": summary([step for steps in runs.values() for step in steps])}
for (buffer, tolerance), steps in runs.items():
    difference = np.concatenate([step.forces for step in steps]) - reference
    results[f"buffer {buffer}, TOL {tolerance}"] = {
        "mean squared deviation": float((difference**2).mean()),
        "largest relative difference": float(np.abs(difference).max() / np.abs(reference).max()),
    }

objectives = {"sum" if study.solver == "nlopt" else "native": runs[1.2, 5e-6]}
if study.solver == "nlopt":
    objectives["dissipation"] = steps_of("buffer 1.2 tol 5e-6 objective dissipation")
    results["dissipation"] = summary(objectives["dissipation"])
figure, plots = panels(2, width=5.5)
for buffer, marker in zip(BUFFERS, "os^", strict=True):
    differences = [
        results[f"buffer {buffer}, TOL {t}"]["largest relative difference"] for t in TOLERANCES
    ]
    plots[0].semilogx(
        TOLERANCES, differences, marker + "-", fillstyle="none", label=f"buffer {buffer}"
    )
plots[0].set(xlabel="TOL", ylabel="largest change of a force / largest force")
plots[0].legend()
for name, steps in objectives.items():
    lambdas = np.concatenate([step.pairs[:, 2] / 100 for step in steps])
    plots[1].hist(lambdas, bins=40, range=(0, 2), histtype="step", label=name, log=True)
    results[f"largest force on an extra pair, {name}"] = float(
        extra_lambdas(steps, runs[1.0, 5e-6]).max(initial=0)
    )
plots[1].set(xlabel="lambda / external force, at buffer 1.2", ylabel="flagged pairs")
plots[1].legend()
study.finish(figure, results)
