"""Rods in a channel flow."""

import numpy as np

from common.drawing import draw_bodies, panels
from common.files import read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
bodies, steps = (24, 400) if study.full else (8, 8)
folder = study.lammps(study.workspace("run"), bodies=bodies, steps=steps)
frames = read_dump(folder / "bodies.dump")[1:]
log = read_thermo(folder / "log.lammps")

figure, plots = panels(2, width=4.9, height=3.4)
speeds, heights = (np.concatenate([frame[name] for frame in frames]) for name in ("vx", "z"))
plots[0].plot(speeds, heights, ".", ms=2, label="the rods' centres")
z = np.linspace(0, 8)
plots[0].plot(z * (8 - z) / 16, z, "k", lw=1, label="the fluid alone")
for wall in 0, 8:
    plots[0].axhline(wall, color="0.6", lw=4)
plots[0].set(xlabel="speed", ylabel="height")
plots[0].legend(fontsize=8, loc="center left")
draw_bodies(plots[1], frames[-1], folder, study.full, tilt=18, walls=[0, 8])

# The walls together bear the pressure gradient, 8 eta U / H^2, times the volume.
borne = (log["f_fluid[4]"] + log["f_fluid[7]"])[1:] / (24 * 12)
study.finish(
    figure,
    {
        "force on the walls over the pressure's": float(borne.mean()),
        "smallest gap / dhat": float(log["c_measured[1]"][1:].min() / 0.02),
    },
)
