"""The paper's twisted chains of 40 rods, for dhat over four decades."""

import numpy as np

from common.drawing import panels
from common.files import Array, write_bodies
from common.one_step import Step, plot_smallest, summary
from common.runner import Study
from common.shapes import curve_distance, directions, product, rod_curve, rotation

LENGTH, RADIUS = 0.5, 0.025
CURVE = rod_curve(LENGTH, RADIUS)

study = Study(__file__, __doc__, solvers=True)
rods = 40 if study.full else 10
count = study.count(1, 20 if study.solver == "nlopt" else 100)
dhats = [1e-5, 1e-4, 1e-3, 1e-2, 1e-1] if study.full else [1e-4, 1e-2]


def make_chain(random: np.random.Generator, dhat: float) -> tuple[Array, Array]:
    """Each rod is the one before, turned and then shifted in that rod's frame until the gap is dhat."""
    while True:
        direction = np.abs(directions(random, 1)[0])
        theta, phi = random.uniform(0, np.pi / 4, 2)  # half angles
        turn = product(
            np.array([np.cos(phi), 0, 0, np.sin(phi)]),
            np.array([np.cos(theta), 0, np.sin(theta), 0]),
        )
        low, high = 0.0, 1e3
        for _ in range(64):
            shift = (low + high) / 2
            free = (
                curve_distance(CURVE, shift * direction + CURVE @ rotation(turn).T)
                > 2 * RADIUS + dhat
            )
            low, high = (low, shift) if free else (shift, high)
        positions, quaternions = [np.zeros(3)], [np.array([1.0, 0, 0, 0])]
        for _ in range(rods - 1):
            positions.append(positions[-1] + high * rotation(quaternions[-1]) @ direction)
            quaternions.append(product(quaternions[-1], turn))
        # A chain that winds into itself is drawn again.
        others = (
            x + CURVE @ rotation(q).T for x, q in zip(positions[2:], quaternions[2:], strict=True)
        )
        if all(curve_distance(CURVE, other) > 2 * RADIUS + dhat for other in others):
            return np.array(positions), np.array(quaternions)


def step_chain(dhat: float, seed: int) -> Step:
    positions, quaternions = make_chain(np.random.default_rng(seed), dhat)
    links = np.diff(positions, axis=0)
    forces = 2 * dhat ** (1 / 3) * links / np.linalg.norm(links, axis=1, keepdims=True)
    folder = study.workspace(dhat, seed)
    write_bodies(
        folder / "bodies.data",
        positions,
        quaternions,
        loads=np.vstack([forces, [0, 0, 0]]),
        diameters=(0.05, 0.05, 0.5),
    )
    blobs = 116 if study.full and study.solver == "native" else 54
    return Step.read(study.lammps(folder, dhat=dhat, solver=study.solver, blobs=blobs), dhat)


steps = study.each(
    lambda job: step_chain(*job), [(dhat, seed) for dhat in dhats for seed in range(count)]
)
figure, plots = panels(3)
plot_smallest(plots[0], steps)
results = {}
for k, dhat in enumerate(dhats):
    own = [step for step in steps if step.dhat == dhat]
    pairs = np.concatenate([step.pairs for step in own])
    links = pairs[pairs[:, 1] == pairs[:, 0] + 1]
    for column, colour in (3, "C0"), (4, "C1"):
        low, middle, high = np.percentile(links[:, column] / dhat - 1, [0, 50, 100])
        label = ("trial step", "corrected")[column - 3] if k == 0 else None
        plots[1].errorbar(
            dhat * 1.3 ** (column - 3.5),
            middle,
            [[middle - low], [high - middle]],
            fmt="o",
            color=colour,
            label=label,
        )
    forces = np.concatenate([np.linalg.norm(step.forces, axis=1) for step in own]) / (
        2 * dhat ** (1 / 3)
    )
    plots[2].hist(forces, bins=40, range=(0, 2), histtype="step", label=f"dhat {dhat:g}", log=True)
    results[f"dhat {dhat:g}"] = summary(own) | {"largest force / external": float(forces.max())}
plots[1].set_yscale("symlog", linthresh=0.01)
plots[1].set(xscale="log", xlabel="dhat", ylabel="gap / dhat - 1: least, median, most")
plots[2].set(xlabel="contact force / external force", ylabel="rods")
for plot in plots[1:]:
    plot.legend(fontsize=8)
study.finish(figure, results)
