"""Fibers that tumble in shear: a stiff one stays straight, and softer ones buckle."""

from pathlib import Path

import numpy as np
from matplotlib.patches import Circle

from common.drawing import panels
from common.files import columns, read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
pieces = 30 if study.full else 14
loads = [300, 20000, 300000] if study.full else [300, 20000]
SNAPSHOTS = 7


def run(load: int) -> Path:
    return study.lammps(study.workspace(load), load=load, pieces=pieces)


figure, plots = panels(1, len(loads), width=9, height=1.75)
results = {}
for plot, load, folder in zip(plots, loads, study.each(run, loads), strict=True):
    shapes = np.array([columns(frame, "x", "z") for frame in read_dump(folder / "bodies.dump")])
    shapes -= shapes.mean(1, keepdims=True)
    for k, index in enumerate(np.linspace(0, len(shapes) - 1, SNAPSHOTS).round().astype(int)):
        for x, z in shapes[index]:
            plot.add_patch(
                Circle((x + 2.2 * pieces * k, z), 1, color=f"C{loads.index(load)}", lw=0)
            )
        plot.text(2.2 * pieces * k, -1.25 * pieces, f"strain {index / 5:g}", ha="center", size=8)
    plot.set(xlim=(-1.2 * pieces, 2.2 * pieces * (SNAPSHOTS - 0.45)), ylim=(-1.3 * pieces, pieces))
    plot.set_title(rf"$8 \pi \eta \dot\gamma L^4 / B$ = {load:,}", size=10, loc="left")
    plot.set_aspect("equal")
    plot.set_axis_off()
    spans = np.linalg.norm(shapes[:, -1] - shapes[:, 0], axis=1) / (2 * pieces - 2)
    results[f"load {load}"] = {
        "least distance of the ends, over the length": float(spans.min()),
        "smallest gap / dhat": float(
            read_thermo(folder / "log.lammps")["c_measured[1]"].min() / 0.05
        ),
    }
study.finish(figure, results)
