"""The viscosity of sheared spheres against volume fraction; and dense spheres and rods to a strain of 20."""

from typing import Any

import numpy as np

from common.drawing import panels
from common.files import Table, read_thermo
from common.runner import Study

study = Study(__file__, __doc__)
dilute = (0.2, 0.15, 0.1, 0.05, 0.02) if study.full else (0.15, 0.05)
cases: dict[str, dict[str, Any]] = {
    "spheres at 40%": {"fraction": 0.4, "shape": "sphere 1.0 blobs 1 12"},
    "rods at 20%": {
        "fraction": 0.2,
        "shape": "rod 8.0 1.0 blobs 1 22",
        "volume": np.pi * 22 / 3,
        "bodies": 24,
    },
}
for case in cases.values():
    case["steps"] = 400 if study.full else 4
cases |= {f"spheres at {f:.0%}": {"fraction": f, "steps": 80 if study.full else 4} for f in dilute}


def run(name: str) -> Table:
    return read_thermo(study.lammps(study.workspace(*name.split()), **cases[name]) / "log.lammps")


logs = dict(zip(cases, study.each(run, list(cases)), strict=True))
results = {
    name: {
        "strain": float(log["Time"][-1]),
        "relative viscosity": float(log["v_viscosity"][1 + len(log["Step"]) // 4 :].mean()),
        "below dhat": int((log["c_measured[1]"][1:] < 0.02).sum()),
        "atoms lost": int(log["Atoms"][0] - log["Atoms"][-1]),
    }
    for name, log in logs.items()
}
figure, plots = panels(2, width=4.6)
phi = np.linspace(0, 0.21)
plots[0].plot(
    dilute,
    [results[f"spheres at {f:.0%}"]["relative viscosity"] for f in dilute],
    "o",
    label="42 blobs",
)
plots[0].plot(phi, 1 + 2.5 * phi, "--", label="Einstein")
plots[0].plot(phi, 1 + 2.5 * phi + 5.2 * phi**2, label="Batchelor and Green, random")
plots[0].set(xlabel="volume fraction", ylabel="relative viscosity")
for name in list(cases)[:2]:
    plots[1].plot(logs[name]["Time"][1:], logs[name]["v_viscosity"][1:], label=name)
plots[1].set(xlabel="strain", ylabel="relative viscosity")
for plot in plots:
    plot.legend(fontsize=8)
study.finish(figure, results)
