"""Brownian rods sediment. Their mean-square displacement is plotted against theory."""

import numpy as np

from common.drawing import panels
from common.files import columns, read_dump, read_thermo
from common.runner import Study

# In microns and seconds. The true rod of L/R = 8 has resistances 34.241 along its axis, 42.821
# across it and 458.04 in tumbling, times the viscosity and a power of its radius.
ENERGY, VISCOSITY, RADIUS, FORCE = 1.380649e-8 * 298, 0.89e-6, 0.25, 4e-6
ALONG, ACROSS = 1 / (VISCOSITY * RADIUS * np.array([34.241, 42.821]))
MOBILITY = (ALONG + 2 * ACROSS) / 3
DECAY = 6 * ENERGY / (VISCOSITY * RADIUS**3 * 458.04)

study = Study(__file__, __doc__)
folder = study.lammps(study.workspace("run"), steps=2000 if study.full else 200)
x = np.array([columns(frame, "x", "y", "z") for frame in read_dump(folder / "bodies.dump")])
lags = np.unique(np.geomspace(1, len(x) // 5, 14).astype(int))
time = 0.1 * lags
squares = np.array([((x[lag:] - x[:-lag]) ** 2).mean((0, 1)) for lag in lags])

# Tumbling makes the settling velocity wander, which adds to the spread (Taylor dispersion).
wander = 2 * (FORCE * (ALONG - ACROSS)) ** 2 * (time - (1 - np.exp(-DECAY * time)) / DECAY) / DECAY
sideways = 2 * ENERGY * MOBILITY * time + wander / 15
downwards = 2 * ENERGY * MOBILITY * time + 4 * wander / 45 + (FORCE * MOBILITY * time) ** 2

figure, plot = panels(1, width=5, height=3.8)
for measured, theory, name, colour in (
    (squares[:, :2].mean(1), sideways, "x and y", "C0"),
    (squares[:, 2], downwards, "z", "C1"),
):
    plot.loglog(time, measured, "o", color=colour, label=name)
    plot.loglog(time, theory, color=colour, label=f"{name}, theory")
plot.set(xlabel="time / s", ylabel="mean-square displacement / square microns")
plot.legend()
study.finish(
    figure,
    {
        "sideways over theory, at 0.1 s": float(squares[0, :2].mean() / sideways[0]),
        "downwards over theory, at the longest lag": float(squares[-1, 2] / downwards[-1]),
        "smallest gap / dhat": float(read_thermo(folder / "log.lammps")["f_gaps[1]"].min() / 0.01),
    },
)
