"""The flow curve of Brownian hard spheres at 45%, which thins and then thickens."""

from typing import Any

import numpy as np

from common.drawing import panels
from common.files import read_thermo
from common.runner import Study
from common.statistics import mean_and_error

study = Study(__file__, __doc__)
peclets = (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000) if study.full else (1, 30)
# For each model: its title, the number of spheres, the longest time, and the largest strain.
models = {
    "near": ("hydro near: no far field", 108, 400, 80),
    "full": ("hydro full", 27, 60, 25),
}
if not study.full:
    models = {"near": ("hydro near: no far field", 40, 10, 6)}


def measure(job: tuple[str, float]) -> dict[str, Any]:
    """The mean and the standard error of each part, after the first tenth of the run."""
    hydro, peclet = job
    _, bodies, time, strain = models[hydro]
    timestep = min(0.002, 0.005 / peclet)
    folder = study.lammps(
        study.workspace(*job),
        hydro=hydro,
        bodies=bodies,
        peclet=peclet,
        timestep=timestep,
        steps=round(min(time, strain / peclet) / timestep),
    )
    log = read_thermo(folder / "log.lammps")
    steady = log["Step"] > log["Step"][-1] / 10
    quiet = log["Step"] % 50 == 0
    total, flow = log["f_shear[4]"][steady & ~quiet], log["f_shear[4]"][steady & quiet]
    # The two parts rise and fall together, so they are subtracted block by block.
    blocks = np.array(
        [[part.mean() for part in np.array_split(each, 10)] for each in (total, flow)]
    )
    return {
        "total": mean_and_error(total),
        "hydrodynamic": mean_and_error(flow),
        "Brownian": mean_and_error(blocks[0] - blocks[1]),
        "smallest gap / dhat": float(log["f_gaps[1]"][1:].min() / 0.001),
    }


results: dict[str, Any] = {}
figure, plots = panels(len(models), width=4.8, height=3.8)
for (hydro, (title, bodies, *_)), plot in zip(models.items(), np.atleast_1d(plots), strict=True):
    runs = study.each(measure, [(hydro, peclet) for peclet in peclets])
    for part, style in (("total", "ko-"), ("hydrodynamic", "s--"), ("Brownian", "^--")):
        means, errors = np.transpose([run[part] for run in runs])
        plot.errorbar(peclets, means, errors, fmt=style, ms=4, capsize=2, label=part)
    for peclet, run in zip(peclets, runs, strict=True):
        results[f"{hydro}, Pe {peclet}"] = run | {
            "viscosity": run["total"][0],
            "Brownian share": run["Brownian"][0] / run["total"][0],
        }
    plot.set(title=f"{title}, {bodies} spheres", xscale="log", ylabel="relative viscosity")
    plot.set(xlabel=r"Péclet number, $\dot\gamma a^2 / D$", ylim=(-1, 18))
    plot.axhline(0, color="0.8", lw=0.6, zorder=0)
    plot.legend(fontsize=8)
study.finish(figure, results)
