"""A Brownian monolayer on a periodic wall."""

import numpy as np

from common.drawing import draw_bodies, panels
from common.files import read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
bodies, steps = (40, 1500) if study.full else (12, 50)
folder = study.lammps(study.workspace("run"), bodies=bodies, steps=steps)
frames = read_dump(folder / "bodies.dump")
clearances = np.array([frame["z"] for frame in frames[len(frames) // 5 :]]) - 1.02

figure, plots = panels(2, width=4.8, height=3.6)
plots[0].hist(clearances.ravel(), bins=25, range=(0, 1.25), density=True, label="measured")
heights = np.linspace(0, 1.25)
plots[0].plot(heights, 4 * np.exp(-4 * heights), "k", label="Boltzmann, for a lone sphere")
plots[0].set(xlabel="gap to the wall, less dhat, over R", ylabel="density")
plots[0].legend(fontsize=8)
draw_bodies(plots[1], frames[-1], folder, study.full, tilt=35, walls=[0])
means = 4 * clearances.mean(0)
study.finish(
    figure,
    {
        "mean clearance over the scale height": float(means.mean()),
        "standard error": float(means.std(ddof=1) / np.sqrt(len(means))),
        "smallest gap / dhat": float(
            read_thermo(folder / "log.lammps")["c_measured[1]"][1:].min() / 0.02
        ),
    },
)
