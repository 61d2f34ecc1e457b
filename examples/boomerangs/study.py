"""The paper's 40 random boomerangs in a cube of side 12."""

import numpy as np

from common.drawing import draw_bodies, panels
from common.files import read_dump, write_bodies
from common.one_step import Step, plot_gaps, plot_smallest, summary
from common.runner import Study
from common.shapes import boomerang_curve, directions, scatter

CURVE = boomerang_curve(4, 0.5)

study = Study(__file__, __doc__, solvers=True)


def step_boomerangs(seed: int) -> Step:
    random = np.random.default_rng(seed)
    # The chords that stand for the bends stray from them by 0.001 each.
    positions, quaternions = scatter(random, [CURVE] * 40, 0.5, 12, 0.0122)
    folder = study.workspace(seed)
    write_bodies(
        folder / "bodies.data", positions, quaternions, loads=100 * directions(random, 40, 6)
    )
    return Step.read(study.lammps(folder, solver=study.solver, blobs=160 if study.full else 60))


steps = study.each(step_boomerangs, range(study.count(3, 20 if study.solver == "nlopt" else 200)))
figure, plots = panels(3)
draw_bodies(
    plots[0], read_dump(study.workspace(0) / "bodies.dump")[0], study.workspace(0), study.full
)
plot_smallest(plots[1], steps)
plot_gaps(plots[2], steps, "dhat", (-2, 8))  # a bin starts at dhat
study.finish(figure, summary(steps))
