"""The two kinds of blob grid, a gap, and dhat."""

import numpy as np
from matplotlib.patches import Circle

from common.drawing import panels
from common.files import columns, read_dump, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
figure, plots = panels(2, width=4.2, height=4.2)
results = {}
for plot, grid in zip(plots, ("matched", "inscribed"), strict=True):
    folder = study.lammps(study.workspace(grid), grid=grid)
    blobs = columns(read_dump(folder / "blobs.dump")[-1], *(f"c_blobs[{k}]" for k in range(1, 6)))
    for body, x, _, z, radius in blobs[np.argsort(-blobs[:, 4])]:
        plot.add_patch(
            Circle(
                (x, z),
                radius,
                color=f"C{int(body) - 1}",
                alpha=0.13 if grid == "inscribed" else 0.4,
            )
        )
    sphere, rod = read_dump(folder / "bodies.dump")[-1]["x"]
    plot.add_patch(Circle((sphere, 0), 1, fill=False))
    angles = np.append(np.linspace(0, 2 * np.pi, 200), 0)
    ends = np.append(np.repeat([1.25, -1.25], 100), 1.25)
    plot.plot(rod + np.cos(angles), ends + np.sin(angles), "k", lw=1)
    plot.annotate(
        "",
        (sphere + 1, 0),
        (rod - 1, 0),
        arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0},
    )
    pointer = {"arrowstyle": "-", "lw": 0.6}
    plot.annotate("the gap, held at dhat", (sphere + 1.2, 0.08), (-2.3, 2.0), arrowprops=pointer)
    plot.annotate("the true surface", (sphere, -1), (-2.3, -1.9), arrowprops=pointer)
    plot.set(
        title=f"grid {grid}: {len(blobs)} blobs", xlim=(-2.4, 2.6), ylim=(-2.6, 2.6), aspect="equal"
    )
    plot.set_axis_off()
    results[grid] = {
        "smallest gap / dhat": float(read_thermo(folder / "log.lammps")["f_gaps[1]"][-1] / 0.4)
    }
study.finish(figure, results)
