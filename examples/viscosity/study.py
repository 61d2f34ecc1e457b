"""The viscosity of hard spheres against volume fraction; and of dense spheres and rods against strain."""

from typing import Any

import numpy as np

from common.drawing import panels
from common.files import Array, Table, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
fractions = (0.1, 0.2, 0.3, 0.45) if study.full else (0.2,)
grids = (42, 12) if study.full else (12,)
sheared: dict[str, dict[str, Any]] = {
    "spheres at 40%": {"fraction": 0.4},
    "rods at 20%": {
        "fraction": 0.2,
        "shape": "rod 8.0 1.0 blobs 1 22",
        "volume": np.pi * 22 / 3,
        "bodies": 24,
    },
}


def ladd(phi: Any) -> Any:
    """Ladd's (1990) fit to the viscosity of hard spheres in equilibrium."""
    p = phi * (1 + phi * (1 + phi * (1 - 2.3 * phi)))
    return (1 + 1.5 * p) / (1 - p)


def in_equilibrium(job: tuple[int, float]) -> Array:
    blobs, fraction = job
    folder = study.workspace(blobs, fraction)
    (folder / "viscosities.txt").unlink(missing_ok=True)
    (folder / "finished").unlink(missing_ok=True)
    samples = 8 if study.full else 2
    study.lammps(folder, "equilibrium", blobs=blobs, fraction=fraction, samples=samples)
    return np.loadtxt(folder / "viscosities.txt")


def in_shear(name: str) -> Table:
    folder = study.workspace(*name.split())
    study.lammps(folder, steps=1000 if study.full else 4, **sheared[name])
    return read_thermo(folder / "log.lammps")


results: dict[str, Any] = {}
figure, plots = panels(2, width=4.6)
phi = np.linspace(0, 0.47)
plots[0].plot(phi, ladd(phi), "k", lw=1, label="Ladd")
plots[0].plot(phi, 1 + 2.5 * phi, "k--", lw=1, label="Einstein")
for blobs, marker in zip(grids, "ox", strict=False):
    found = study.each(in_equilibrium, [(blobs, fraction) for fraction in fractions])
    plots[0].plot(fractions, [rows[:, 0].mean() for rows in found], marker, label=f"blobs {blobs}")
    for fraction, rows in zip(fractions, found, strict=True):
        ratios = rows[:, 0] / ladd(fraction)
        results[f"{fraction:.0%}, blobs {blobs}"] = {
            "over Ladd's": float(ratios.mean()),
            "standard error": float(ratios.std(ddof=1) / np.sqrt(len(ratios))),
            "below dhat": int((rows[:, 1] < 1e-4).sum()),
        }
plots[0].set(title="in equilibrium", xlabel="volume fraction")

for name, log in zip(sheared, study.each(in_shear, list(sheared)), strict=True):
    plots[1].plot(log["Time"][1:], log["v_viscosity"][1:], lw=0.8, label=name)
    results[name] = {
        "relative viscosity": float(log["v_viscosity"][1 + len(log["Step"]) // 4 :].mean()),
        "below dhat": int((log["c_measured[1]"][1:] < 0.02).sum()),
        "atoms lost": int(log["Atoms"][0] - log["Atoms"][-1]),
    }
plots[1].set(title="in steady shear", xlabel="strain")
for plot in plots:
    plot.set(ylabel="relative viscosity", ylim=(0, None))
    plot.legend(fontsize=8)
study.finish(figure, results)
