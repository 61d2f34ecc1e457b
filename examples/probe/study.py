"""The force that drags a probe through a dense suspension."""

import numpy as np
from matplotlib.patches import Circle

from common.drawing import panels
from common.files import columns, read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
bodies = 120 if study.full else 40
folder = study.lammps(study.workspace("run"), bodies=bodies, steps=200 if study.full else 10)
log = read_thermo(folder / "log.lammps")
along, across = (log[f"c_force[{k}]"][1:] / (6 * np.pi) for k in (1, 2))

figure, plots = panels(2, width=4.6, height=3.8)
plots[0].plot(log["Time"][1:], along, lw=0.9, label="along its path")
plots[0].plot(log["Time"][1:], across, lw=0.9, label="across it")
plots[0].set(xlabel="distance / R", ylabel="force / Stokes's drag")
plots[0].margins(y=0.2)
plots[0].legend(fontsize=8, loc="upper right", ncols=2)

frame = read_dump(folder / "bodies.dump")[-1]
side = (bodies * 4 * np.pi / 3 / 0.4) ** (1 / 3)
places = columns(frame, "x", "y", "z")
places = (places - places[0] + side / 2) % side - side / 2
cut = np.abs(places[:, 2]) < 1
for (x, y, z), kind in zip(places[cut], frame["type"][cut], strict=True):
    plots[1].add_patch(Circle((x, y), np.sqrt(1 - z * z), color=f"C{int(kind) - 1}", lw=0))
arrows = columns(frame, "vx", "vy")[cut].T
plots[1].quiver(*places[cut, :2].T, *arrows, scale=0.7, scale_units="xy", zorder=3)
plots[1].set(title="a cut through the probe, at the end", xlabel="x / R", ylabel="y / R")
plots[1].set(xlim=(-side / 2, side / 2), ylim=(-side / 2, side / 2), aspect="equal")
study.finish(
    figure,
    {
        "mean force over Stokes's": float(along[len(along) // 4 :].mean()),
        "smallest gap / dhat": float(log["c_measured[1]"][1:].min() / 0.01),
    },
)
