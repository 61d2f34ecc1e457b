"""A front of rollers breaks into fingers."""

import numpy as np

from common.drawing import draw_bodies, panels
from common.files import read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
width, steps = (150, 700) if study.full else (15, 8)
folder = study.lammps(study.workspace("run"), width=width, steps=steps)
frames = read_dump(folder / "bodies.dump")

figure, plots = panels(3, width=3.8, height=4.0)
for plot, k in zip(plots, (0, 2, 4), strict=True):
    draw_bodies(plot, frames[k], folder, study.full, 1.12 * width + 16, 63, walls=[0])
    plot.set_title(f"after {0.6 * k * (steps // 4) / (2 * np.pi):.0f} turns")
study.finish(
    figure,
    {
        "distance rolled": float((frames[-1]["x"] - frames[0]["x"]).mean()),
        "smallest gap / dhat": float(
            read_thermo(folder / "log.lammps")["c_measured[1]"][1:].min() / 0.3
        ),
    },
)
