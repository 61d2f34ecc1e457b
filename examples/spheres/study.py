"""The paper's 500 random spheres at 24% and 12%. With nlopt, also compares the two solvers' forces."""

from typing import Any

import numpy as np

from common.drawing import panels
from common.one_step import Step, plot_gaps, plot_smallest, summary
from common.paper_spheres import step_spheres
from common.runner import Study

study = Study(__file__, __doc__, solvers=True)
nlopt = study.solver == "nlopt"
count = study.count(3, 20 if nlopt else 200)
bodies = 500 if study.full else 150
blobs = 42 if study.full and not nlopt else 12  # nlopt spends a solve on every flagged pair


def steps_of(fraction: float, solver: str) -> list[Step]:
    # Half of dtry auto is the paper's flagging distance.
    options = "tol 5e-6 buffer 0.5 distance particle" if nlopt else "tol 1e-2"
    return study.each(
        lambda seed: step_spheres(study, bodies, fraction, seed, blobs, solver, options),
        range(count),
    )


figure, plots = panels(3)
results: dict[str, Any] = {}
for fraction, marker in (0.24, "o"), (0.12, "s"):
    steps = steps_of(fraction, study.solver)
    results[f"{fraction:.0%}"] = summary(steps)
    plot_smallest(plots[0], steps, f"{fraction:.0%}", marker)
    if fraction == 0.24:
        plot_gaps(plots[1], steps, "dtry", (-0.15, 1.05))
        plot_gaps(plots[2], steps, "dhat", (-10, 10))
    if nlopt:
        results[f"{fraction:.0%}"]["largest difference from native"] = max(
            np.abs(ours.forces - native.forces).max() / max(np.abs(native.forces).max(), 1e-300)
            for ours, native in zip(steps, steps_of(fraction, "native"), strict=True)
        )
study.finish(figure, results)
