"""Runs the programs that the benchmarks time."""

import os
import re
import subprocess
from pathlib import Path

from common.runner import BUILD

OUT = BUILD / "benchmarks"


def output_of(command: list[str | Path], threads: int) -> str:
    environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
    return subprocess.check_output(command, cwd=OUT, env=environment, text=True)


def run_script(name: str, **variables: object) -> str:
    """The output of an input script in this folder, on one thread."""
    command: list[str | Path] = [BUILD / "bin/lmp", "-in", Path(__file__).resolve().with_name(name)]
    for variable, value in variables.items():
        command += ["-var", variable, str(value)]
    return output_of(command, 1)


def loop_seconds(output: str) -> float:
    """The time of the last run in LAMMPS's output."""
    return float(re.findall(r"Loop time of (\S+)", output)[-1])
