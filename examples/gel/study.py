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
bonds = np.array([log["c_mean"] for log in logs])
means, errors = bonds.mean(0), bonds.std(0, ddof=1) / np.sqrt(runs)

figure, plots = panels(2, width=4.8, height=3.6)
plots[0].errorbar(times, means, errors, fmt="o-", ms=2, lw=0.8, capsize=1.5)
plots[0].set(xlabel="time, in $a^2 / D$", ylabel="bonds of a sphere", ylim=(0, None))
draw_bodies(plots[1], read_dump(folders[0] / "bodies.dump")[-1], folders[0], study.full, tilt=20)
study.finish(
    figure,
    {
        "bonds of a sphere, at first": float(means[0]),
        "bonds of a sphere": float(means[-1]),
        "standard error": float(errors[-1]),
        "share in the largest cluster": float(np.mean([log["v_largest"][-1] for log in logs])),
        "smallest gap / dhat": min(float(log["f_gaps[1]"][1:].min()) for log in logs) / 0.02,
    },
)
