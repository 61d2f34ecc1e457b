"""A small suspension of spheres, rods and boomerangs, drawn together until it jams."""

from common.drawing import draw_bodies, panels
from common.files import read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
folder = study.lammps(study.workspace("run"), show=True, steps=300 if study.full else 100)
frames = read_dump(folder / "bodies.dump")
figure, plots = panels(2, height=4)
for plot, frame, title in zip(plots, (frames[0], frames[-1]), ("start", "end"), strict=True):
    draw_bodies(plot, frame, folder, study.full, width=15)
    plot.set_title(title)
study.finish(
    figure,
    {"smallest gap / dhat": read_thermo(folder / "log.lammps")["f_gaps[1]"][1:].min() / 0.02},
)
