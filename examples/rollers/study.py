"""Rollers above a wall: one alone, and a crowd."""

import numpy as np
from matplotlib.patches import Circle

from common.drawing import panels
from common.files import columns, read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
steps = 500 if study.full else 63  # one turn
crowd = 40 if study.full else 4
folders = {n: study.lammps(study.workspace(n), bodies=n, steps=steps) for n in (1, crowd)}
logs = {n: read_thermo(folder / "log.lammps") for n, folder in folders.items()}
speeds = {n: log["c_speed"][1:].mean() for n, log in logs.items()}

# Goldman, Cox and Brenner (1967): the speed at which a spinning sphere feels no force, at a narrow gap.
logarithm = np.log(1 / 0.01)
theory = (2 / 15 * logarithm - 0.2526) / (8 / 15 * logarithm + 0.9588)

figure, plots = panels(2, width=4.6, height=3.8)
for n, log in logs.items():
    plots[0].plot(log["Time"][1:], log["c_speed"][1:], label=f"{n} roller{'s' * (n > 1)}")
plots[0].axhline(theory, color="k", ls=":", label="Goldman, Cox and Brenner")
plots[0].set(xlabel="radians turned", ylabel="mean speed / (spin x radius)", ylim=(0, None))
plots[0].legend(fontsize=8, loc="lower right")

places = np.array(
    [columns(frame, "x", "y", "z") for frame in read_dump(folders[crowd] / "bodies.dump")]
)
plots[1].plot(places[..., 0], places[..., 1], color="0.6", lw=0.6)
for x, y, _ in places[-1]:
    plots[1].add_patch(Circle((x, y), 1, fc="C1", ec="w", lw=0.4, zorder=3))
plots[1].set(title="the crowd's paths, from above", xlabel="x / R", ylabel="y / R", aspect="equal")
plots[1].margins(0.08)
study.finish(
    figure,
    {
        "lone speed over theory": float(speeds[1] / theory),
        "crowd's speed over lone": float(speeds[crowd] / speeds[1]),
        "smallest gap / dhat": float(
            min(log["c_measured[1]"][1:].min() for log in logs.values()) / 0.01
        ),
    },
)
