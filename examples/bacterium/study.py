"""A bacterium that swims in circles above a wall."""

import numpy as np

from common.drawing import draw_bodies, panels
from common.files import read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
folder = study.lammps(study.workspace(), turns=800 if study.full else 50)
log = read_thermo(folder / "log.lammps")
path = np.c_[log["v_x"], log["v_y"]][len(log["Time"]) // 5 :]  # once it has settled

# The circle that fits the path best, and the rate at which the bacterium goes round it.
*centre, rest = np.linalg.lstsq(np.c_[2 * path, np.ones(len(path))], (path**2).sum(1))[0]
radius = np.sqrt(rest + np.dot(centre, centre))
angles = np.unwrap(np.arctan2(*(path - centre).T[::-1]))
turning = np.polyfit(log["Time"][-len(path) :], angles, 1)[0]

figure, plots = panels(2, width=4.8, height=3.8)
draw_bodies(plots[0], read_dump(folder / "bodies.dump")[0], folder, study.full, walls=[0.0])
plots[1].plot(log["v_x"], log["v_y"])
plots[1].plot(log["v_x"][0], log["v_y"][0], "o", label="the start")
plots[1].set(title="the head's path, from above", xlabel="x / R", ylabel="y / R")
plots[1].axis("equal")
plots[1].legend(fontsize=8, loc="center")
study.finish(
    figure,
    {
        "radius of the circle": float(radius),
        "anticlockwise speed, for each turn of the motor": float(turning * radius),
        "smallest gap / dhat": float(log["c_measured[1]"][1:].min() / 0.1),
    },
)
