"""Flow curves under stress control, from continuous to discontinuous shear thickening."""

from typing import Any

import numpy as np

from common.drawing import panels
from common.files import Array
from common.runner import Study

study = Study(__file__, __doc__)
fractions = (0.48, 0.53, 0.56) if study.full else (0.5,)
stresses = (0.1, 0.3, 1, 3, 10, 30) if study.full else (0.1, 100)
models = {"near": "hydro near: no far field", "full": "hydro full"}


def strain_against_time(job: tuple[str, float, float]) -> Array:
    """Rows of the time, the strain and the smallest gap."""
    hydro, fraction, stress = job
    folder = study.workspace(*job)
    if not (study.args.resume and (folder / "finished").exists()):
        (folder / "strains.txt").unlink(missing_ok=True)
    blocks = {"near": 60, "full": 15}[hydro] if study.full else 10
    bodies = 100 if study.full else 30
    study.lammps(
        folder, hydro=hydro, fraction=fraction, stress=stress, blocks=blocks, bodies=bodies
    )
    return np.loadtxt(folder / "strains.txt")


def mean_rate(rows: Array) -> tuple[float, float]:
    """The rate after a strain of 0.5, and its standard error from four parts of the run."""
    first = min(int(np.searchsorted(rows[:, 1], 0.5)), len(rows) // 2)
    times, strains = np.diff(rows[np.linspace(first, len(rows) - 1, 5).astype(int), :2], axis=0).T
    rate = strains.sum() / times.sum()
    return rate, float((strains - rate * times).std(ddof=1) / 2 / times.mean())


results: dict[str, Any] = {}
figure, plots = panels(2, width=4.8, height=3.8)
for (hydro, title), plot in zip(models.items(), plots, strict=True):
    for fraction in fractions:
        runs = study.each(strain_against_time, [(hydro, fraction, each) for each in stresses])
        rates, errors = np.array([mean_rate(rows) for rows in runs]).T
        viscosities = stresses / rates
        plot.errorbar(
            rates,
            viscosities,
            viscosities * errors / rates,
            errors,
            "o-",
            ms=4,
            elinewidth=0.6,
            label=f"{fraction:.0%}",
        )
        results[f"{hydro}, {fraction:.0%}"] = {
            "viscosities": [round(float(each), 1) for each in viscosities],
            "thickening": float(viscosities[-1] / viscosities[0]),
            "smallest gap / dhat": min(float(rows[:, 2].min()) for rows in runs) / 0.01,
        }
    plot.set(title=title, xscale="log", yscale="log", ylabel="relative viscosity")
    plot.set_xlabel(r"shear rate, in $F_0 / (6 \pi \eta a^2)$")
    plot.legend(title="volume fraction", fontsize=8)
plots[1].sharey(plots[0])
plots[1].autoscale()
study.finish(figure, results)
