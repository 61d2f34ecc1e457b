"""The paper's 30 rods in biaxial compression: its Table 2, the order parameter and the drift in x."""

import numpy as np

from common.drawing import panels
from common.files import Table, read_thermo
from common.runner import Study

# The paper's counts of steps with contact up to t = 9, by dhat and time step.
PAPER = {
    (0.005, 0.005): 1639,
    (0.05, 0.005): 1647,
    (0.005, 0.01): 819,
    (0.05, 0.01): 824,
    (0.005, 0.02): 410,
    (0.05, 0.02): 412,
}

study = Study(__file__, __doc__, solvers=True)
cases = [case for case in PAPER if case[1] == 0.02 or (study.full and study.solver == "native")]


def run(case: tuple[float, float]) -> Table:
    dhat, dt = case
    steps = study.count(
        50 if study.solver == "native" else 42, round(9 / dt) if study.solver == "native" else 100
    )
    folder = study.lammps(
        study.workspace(*case), dhat=dhat, dt=dt, steps=steps, solver=study.solver
    )
    return read_thermo(folder / "log.lammps")


figure, plots = panels(2, width=5)
results = {}
for (dhat, dt), thermo in zip(cases, study.each(run, cases), strict=True):
    style = {"label": f"dhat {dhat}, dt {dt}", "ls": "-" if dhat == 0.005 else "--"}
    plots[0].plot(thermo["Time"], thermo["c_order"], **style)
    plots[1].semilogy(thermo["Time"], np.maximum(thermo["c_drift"], 1e-17), **style)
    disordered = thermo["Time"][thermo["c_order"] < 0.99]
    results[f"dhat {dhat}, dt {dt}"] = {
        "steps": int(thermo["Step"][-1]),
        "steps with contact": int(thermo["f_gaps[9]"][-1]),
        "the paper's, up to t = 9": PAPER[dhat, dt],
        "below dhat": int((thermo["c_measured[1]"] < dhat).sum()),
        "mean solves": float(thermo["f_gaps[6]"].sum() / max(1, thermo["f_gaps[9]"][-1])),
        "time at which S < 0.99": float(disordered[0]) if len(disordered) else None,
    }
plots[0].set(xlabel="time", ylabel="order parameter S")
plots[1].set(xlabel="time", ylabel="largest |x|")
plots[0].legend(fontsize=8)
study.finish(figure, results)
