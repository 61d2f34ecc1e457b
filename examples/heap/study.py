"""A column of rods settles on a wall, with friction and without."""

from pathlib import Path
from typing import Any

from common.drawing import draw_bodies, panels
from common.files import read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
cases = {"with friction": 0.6, "without friction": 0.0}
size: dict[str, Any] = (
    {"bodies": 150, "steps": 1500} if study.full else {"bodies": 20, "steps": 300}
)


def settle(name: str) -> Path:
    return study.lammps(study.workspace(*name.split()), "heap", friction=cases[name], **size)


folders = study.each(settle, list(cases))
frames = [read_dump(folder / "bodies.dump")[-1] for folder in folders]
figure, plots = panels(3, width=4.2, height=3.7)
results = {}
for name, folder, frame, plot in zip(cases, folders, frames, plots[1:], strict=True):
    log = read_thermo(folder / "log.lammps")
    plots[0].semilogy(log["Time"], log["c_height"], label=name)
    draw_bodies(plot, frame, folder, study.full, tilt=20, walls=[0])
    plot.set_title(name)
    results[name] = {
        "mean height": float(log["c_height"][-1]),
        "smallest gap / dhat": float(log["c_measured[1]"][1:].min() / 0.02),
    }
plots[0].axhline(0.52, color="k", ls=":", label="all lie on the wall")
plots[0].set(xlabel="time", ylabel="mean height of the rods")
plots[0].legend(fontsize=8)
study.finish(figure, results)
