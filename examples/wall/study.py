"""Boomerangs settle on a wall."""

import numpy as np

from common.drawing import draw_bodies, panels
from common.files import read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
folder = study.lammps(study.workspace("run"), steps=250 if study.full else 30)
frames = read_dump(folder / "bodies.dump")
heights = np.array([frame["z"] for frame in frames])
figure, plots = panels(2, width=4.6, height=3.6)
plots[0].plot(0.4 * np.arange(len(frames)), heights, lw=0.8)
plots[0].axhline(0.55, color="k", ls=":", label="lying flat, dhat above the wall")
plots[0].set(xlabel="time", ylabel="height of the centre of mass", ylim=(0, None))
plots[0].legend(fontsize=8)
draw_bodies(plots[1], frames[-1], folder, study.full, tilt=40, walls=[0])
study.finish(
    figure,
    {
        "lowest centre": float(heights.min()),
        "smallest gap / dhat": float(
            read_thermo(folder / "log.lammps")["c_measured[1]"][1:].min() / 0.05
        ),
    },
)
