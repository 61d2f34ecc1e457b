"""Spheres are carried through a field of fixed pillars."""

import numpy as np
from matplotlib.patches import Circle

from common.drawing import draw_bodies, panels
from common.files import columns, read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
folder = study.lammps(study.workspace("run"), steps=900 if study.full else 30)
frames = read_dump(folder / "bodies.dump")
places = np.array([columns(frame, "x", "y", "z") for frame in frames])
held = frames[0]["type"] == 1

figure, plots = panels(2, width=5.2, height=3.6)
plots[0].plot(places[:, ~held, 0], places[:, ~held, 1], lw=0.9, color="C1")
for x, y, _ in places[0, held]:
    plots[0].add_patch(Circle((x, y), 1, color="C0"))
plots[0].set(title="paths, from above", xlabel="x", ylabel="y", xlim=(-12, 20), aspect="equal")
draw_bodies(plots[1], frames[len(frames) // 6], folder, study.full, tilt=50, walls=[-0.3])
gaps = read_thermo(folder / "log.lammps")["c_measured[1]"]
study.finish(
    figure,
    {
        "spheres that got through": int((places[-1, ~held, 0] > 14).sum()),
        "pillars moved by": float(np.abs(places[:, held] - places[0, held]).max()),
        "smallest gap / dhat": float(gaps[1:].min() / 0.1),
    },
)
