"""A colloidal gel forms under a short-ranged LAMMPS potential."""

from pathlib import Path

import numpy as np

from common.drawing import draw_bodies, panels
from common.files import read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
bodies, time, runs = (200, 15, 4) if study.full else (40, 1.5, 2)


def quench(seed: int) -> Path:
    return study.lammps(study.workspace(seed), bodies=bodies, time=time, seed=seed)


folders = study.each(quench, range(91, 91 + runs))
logs = [read_thermo(folder / "log.lammps") for folder in folders]
times = np.linspace(0, time, len(logs[0]["Step"]))
results = {"smallest gap / dhat": min(float(log["f_gaps[1]"][1:].min()) for log in logs) / 0.02}

figure, plots = panels(3, width=3.6, height=3.4)
quantities = {"c_mean": "bonds of a sphere", "v_largest": "share in the largest cluster"}
for (column, name), plot in zip(quantities.items(), plots, strict=False):
    values = np.array([log[column] for log in logs])
    means, errors = values.mean(0), values.std(0, ddof=1) / np.sqrt(runs)
    plot.errorbar(times, means, errors, fmt="o-", ms=2, lw=0.8, capsize=1.5)
    plot.set(xlabel="time, in $a^2 / D$", ylabel=name, ylim=(0, None))
    results |= {f"{name}, at first": float(means[0]), name: float(means[-1])}
    results[f"{name}, standard error"] = float(errors[-1])
draw_bodies(plots[2], read_dump(folders[0] / "bodies.dump")[-1], folders[0], study.full, tilt=20)
study.finish(figure, results)
