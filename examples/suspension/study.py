"""A small suspension of spheres, rods and boomerangs, drawn together until it jams."""

import numpy as np

from common.drawing import draw_bodies, panels
from common.files import read_dump, read_thermo
from common.runner import Study
from common.shapes import boomerang_curve, rod_curve

study = Study(__file__, __doc__)
folder = study.lammps(study.workspace("run"), show=True, steps=300 if study.full else 100)
frames = read_dump(folder / "bodies.dump")
shapes = {
    1: (np.zeros((2, 3)), 0.8),
    2: (rod_curve(3, 0.5), 0.5),
    3: (boomerang_curve(4, 0.5), 0.5),
}
figure, plots = panels(2, height=4)
for plot, frame, title in zip(plots, (frames[0], frames[-1]), ("start", "end"), strict=True):
    draw_bodies(plot, frame, shapes, half_width=7.5)
    plot.set_title(title)
study.finish(
    figure,
    {"smallest gap / dhat": read_thermo(folder / "log.lammps")["f_gaps[1]"][1:].min() / 0.02},
)
