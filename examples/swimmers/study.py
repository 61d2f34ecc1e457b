"""The flow about a pusher and about a puller."""

import numpy as np
from matplotlib.patches import Circle

from common.drawing import panels
from common.files import read_dump
from common.runner import Study

study = Study(__file__, __doc__)
figure, plots = panels(2, width=4.6, height=4.4)
results = {}
for plot, (name, b2) in zip(plots, {"pusher": -3, "puller": 3}.items(), strict=True):
    folder = study.lammps(study.workspace(name), b2=b2, spacing=0.1 if study.full else 0.5)
    frame = read_dump(folder / "flow.dump")[-1]
    across = round((len(frame["id"]) - 1) ** 0.5)
    order = 1 + np.lexsort((frame["x"][1:], frame["z"][1:]))
    u, w = (frame[f"c_flow[{k}]"][order].reshape(across, across) for k in (1, 3))
    line = np.linspace(-5, 5, across)
    speeds = plot.pcolormesh(line, line, np.hypot(u, w), vmin=0, vmax=1, cmap="YlGnBu")
    plot.streamplot(line, line, u, w, color="k", linewidth=0.5, arrowsize=0.7, density=1.3)
    plot.add_patch(Circle((0, 0), 1, color="C1", zorder=3))
    plot.annotate("", (0, 0.7), (0, -0.7), arrowprops={"arrowstyle": "->", "lw": 2})
    plot.set(title=f"a {name}: B2 = {b2} B1", xlabel="x / R", ylabel="z / R", aspect="equal")
    plot.set(xlim=(-5, 5), ylim=(-5, 5))
    results[name] = {"speed over 2 B1 / 3": float(1.5 * frame["vz"][0])}
figure.colorbar(speeds, ax=plots, label="the fluid's speed / B1", shrink=0.8)
study.finish(figure, results)
