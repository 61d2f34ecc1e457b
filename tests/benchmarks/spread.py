"""How memory, traffic and time are shared among ranks."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from common.runner import BUILD

# Ranks that outnumber the cores must yield while they wait.
YIELDING = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "10",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}

# A child's peak memory starts from its parent's, so the parent must be small.
WATCHER = """import resource, subprocess, sys
subprocess.check_call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


@dataclass
class Run:
    output: str
    peak: float  # megabytes, of the largest rank

    def last(self, label: str) -> float:
        return float(re.findall(rf"{label} ([\d.e+-]+)", self.output)[-1])


def run(
    ranks: int, across: int, hydro: str = "none", steps: int = 2, space: str = "periodic"
) -> Run:
    command: list[str | Path] = [BUILD / "bin/mpirun", "-np", str(ranks), BUILD / "bin/lmp"]
    command += ["-log", "none", "-in", Path(__file__).resolve().with_name("in.ranks")]
    for name, value in {"across": across, "hydro": hydro, "steps": steps, "space": space}.items():
        command += ["-var", name, str(value)]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    if ranks > (os.cpu_count() or 1):
        environment |= YIELDING
    output = subprocess.check_output(
        [sys.executable, "-S", "-c", WATCHER, *command], env=environment, text=True
    )
    return Run(output, int(output.split()[-1]) / 1024)


def describe(across: int, hydro: str) -> str:
    spheres = 4 * across**3
    return f"{spheres} dry spheres" if hydro == "none" else f"{12 * spheres} blobs"


def memory() -> None:
    empty = {ranks: run(ranks, 0).peak for ranks in (1, 8)}
    for name, across, hydro, steps, space in (
        (describe(37, "none"), 37, "none", 5, "periodic"),
        (describe(16, "full"), 16, "full", 2, "periodic"),
        ("about as many in unbounded fluid", 16, "full", 2, "open"),
        ("as many in a slit", 32, "full", 2, "slit"),
    ):
        one, eight = (run(n, across, hydro, steps, space).peak - empty[n] for n in (1, 8))
        print(
            f"{name}: {one:.0f} MB on one rank, and {eight:.0f} MB on each of 8, which is {eight / one:.0%}"
        )


def growth() -> None:
    empty = {ranks: run(ranks, 0).peak for ranks in (8, 64)}
    for across, hydro in (36, "none"), (16, "full"):
        counts = []
        for ranks, scale in (8, 1), (64, 2):
            done = run(ranks, scale * across, hydro)
            sent = done.last("bytes sent in a step:") / max(1, done.last("products"))
            counts.append((done.peak - empty[ranks], sent / 1e6))
        (memory8, sent8), (memory64, sent64) = counts
        print(
            f"{describe(across // 2, hydro)} for each of 8 and of 64 ranks: {memory8:.0f} and "
            f"{memory64:.0f} MB ({memory64 / memory8:.2f}); {sent8:.2f} and {sent64:.2f} MB sent in a "
            f"{'step' if hydro == 'none' else 'product'} ({sent64 / sent8:.2f})"
        )


def speed() -> None:
    for across, hydro, steps in (13, "none", 200), (37, "none", 15), (16, "full", 2):
        times = [
            [run(ranks, across, hydro, steps).last("Loop time of") for ranks in (1, 2)]
            for _ in range(3)
        ]
        ratios = sorted(one / two for one, two in times)
        print(
            f"{describe(across, hydro)}: two ranks give {ratios[1]:.2f} times the speed of one "
            f"({ratios[0]:.2f} to {ratios[2]:.2f})"
        )
