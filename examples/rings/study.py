"""A chain of linked rings, read from an OBJ file, sediments onto a wall."""

import numpy as np

from common.drawing import POSE, draw_bodies, panels
from common.files import Table, columns, read_dump, read_thermo
from common.runner import Study
from common.shapes import ring_obj, rotation

RADIUS, TUBE = 2.0, 0.4


def links(frame: Table) -> int:
    """How many rings have a centre line that goes once through the ring before."""
    angles = np.linspace(0, 2 * np.pi, 100)
    circle = RADIUS * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    places, turns = columns(frame, *POSE[0]), [rotation(q) for q in columns(frame, *POSE[1])]
    found = 0
    for k in range(1, len(places)):
        line = (circle @ turns[k].T + places[k] - places[k - 1]) @ turns[k - 1]
        within = np.linalg.norm(line[1:, :2], axis=1) < RADIUS
        found += abs(np.diff(1 * (line[:, 2] > 1e-9))[within].sum()) == 1
    return int(found)


study = Study(__file__, __doc__)
rings, blobs, steps, facets = (6, 130, 500, 20) if study.full else (3, 40, 60, 8)
folder = study.workspace("run")
(folder / "ring.obj").write_text(ring_obj(RADIUS, TUBE, 3 * facets, facets))
study.lammps(folder, rings=rings, blobs=blobs, steps=steps)
frames = read_dump(folder / "bodies.dump")
log = read_thermo(folder / "log.lammps")

figure, plots = panels(3, width=3.6, height=3.8)
shown = 0, len(frames) // 4, len(frames) - 1
for plot, k in zip(plots, shown, strict=True):
    draw_bodies(
        plot, frames[k], folder, study.full, tilt=25, walls=[0], among=[frames[n] for n in shown]
    )
    plot.set_title(f"step {10 * k}")
study.finish(
    figure,
    {
        "links lost": rings - 1 - min(links(frame) for frame in frames),
        "steps with contact": int((log["f_gaps[3]"] > 0).sum()),
        "smallest gap / dhat": float(log["c_measured[1]"][1:].min() / 0.1),
    },
)
