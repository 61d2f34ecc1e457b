"""What the paper's one-step experiments measure."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from common.files import Array, columns, read_dump, read_thermo


@dataclass
class Step:
    """One corrected step. `pairs` has the columns of fix contact/barrier's local array."""

    dhat: float
    dtry: float
    smallest: float
    solves: float
    fell_back: bool
    pairs: Array
    forces: Array

    @staticmethod
    def read(folder: Path, dhat: float | None = None) -> "Step":
        log = folder / "log.lammps"
        thermo = read_thermo(log)
        return Step(
            dhat or thermo["f_gaps[1]"][0],
            thermo["f_gaps[8]"][-1],
            thermo["c_measured[1]"][-1],
            thermo["f_gaps[6]"][-1],
            "left to the native solver" in log.read_text(),
            columns(read_dump(folder / "pairs.dump")[-1], *(f"f_gaps[{k}]" for k in range(1, 6))),
            columns(read_dump(folder / "bodies.dump")[-1], *(f"f_gaps[{k}]" for k in range(1, 4))),
        )


def summary(steps: list[Step]) -> dict[str, Any]:
    corrected = [step for step in steps if step.pairs[:, 2].any()]
    return {
        "configurations": len(steps),
        "with contact": len(corrected),
        "below dhat": sum(bool(step.smallest < step.dhat) for step in steps),
        "largest gap with force / dhat": max(
            (s.pairs[s.pairs[:, 2] > 0, 4].max() / s.dhat for s in corrected), default=None
        ),
        "flagged pairs": float(np.mean([len(step.pairs) for step in steps])),
        "pairs with force": float(np.mean([(step.pairs[:, 2] > 0).sum() for step in steps])),
        "mean solves": float(np.mean([step.solves for step in corrected] or [0])),
        "most solves": max(step.solves for step in steps),
        "left to the native solver": sum(step.fell_back for step in steps),
    }


def plot_smallest(plot: Axes, steps: list[Step], label: str = "", marker: str = "o") -> None:
    dhat = np.array([step.dhat for step in steps])
    plot.loglog(dhat, [s.dtry for s in steps], marker, ms=3, mfc="none", label=f"dtry {label}")
    plot.loglog(dhat, [s.smallest for s in steps], marker, ms=3, label=f"smallest gap {label}")
    plot.plot(np.sort(dhat), np.sort(dhat), "k", lw=0.6)
    plot.set(xlabel="dhat", ylabel="distance")
    plot.tick_params(which="minor", labelbottom=False, labelleft=False)
    plot.legend(fontsize=8)


def plot_gaps(plot: Axes, steps: list[Step], unit: str, span: tuple[float, float]) -> None:
    """The flagged pairs' gaps before and after the correction, over `unit`: dhat or dtry."""
    for column, label in (3, "trial step"), (4, "corrected"):
        gaps = np.concatenate([step.pairs[:, column] / getattr(step, unit) for step in steps])
        plot.hist(gaps, bins=60, range=span, histtype="step", label=label)
    plot.set(xlabel=f"gap / {unit}", ylabel="flagged pairs")
    plot.legend(fontsize=8)
