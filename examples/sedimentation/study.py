"""Rods and boomerangs sediment for 500 steps. Draws the README's picture from the dump."""

from common.drawing import draw_bodies, panels
from common.files import read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
folder = study.lammps(study.workspace("run"), steps=500 if study.full else 30)
frames = read_dump(folder / "bodies.dump")
thermo = read_thermo(folder / "log.lammps")
figure, plots = panels(3, width=3.4, height=3.8)
for plot, index in zip(plots, (0, len(frames) // 2, len(frames) - 1), strict=True):
    draw_bodies(plot, frames[index], folder, study.full, width=21)
    plot.set_title(f"step {10 * index}")
study.finish(
    figure,
    {
        "steps": int(thermo["Step"][-1]),
        "steps with contact": int((thermo["f_gaps[3]"] > 0).sum()),
        "smallest gap / dhat": thermo["c_measured[1]"][1:].min() / 0.05,
    },
)
