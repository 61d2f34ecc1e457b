"""Running an example's input script, once or many times."""

import argparse
import json
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from matplotlib.figure import Figure
from tqdm import tqdm

from common.launch import launch

BUILD = Path(__file__).resolve().parents[2] / "build"
Job = TypeVar("Job")
Result = TypeVar("Result")


class LammpsError(RuntimeError):
    """LAMMPS stopped with an error."""


class Study:
    """An example's command line, its output folder, and its runs of LAMMPS."""

    def __init__(self, script: str, description: str | None, solvers: bool = False) -> None:
        self.folder = Path(script).resolve().parent
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--full", action="store_true", help="run at full size")
        parser.add_argument("--out", type=Path, default=BUILD / "examples" / self.folder.name)
        parser.add_argument("--lmp", type=Path, default=BUILD / "bin" / "lmp")
        parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
        parser.add_argument(
            "--resume", action="store_true", help="keep the runs that have finished"
        )
        if solvers:
            parser.add_argument("--solver", choices=["native", "nlopt"], default="native")
            parser.add_argument("--count", type=int, help="configurations, or steps, for each case")
        self.args = parser.parse_args()
        self.full: bool = self.args.full
        self.solver: str = self.args.solver if solvers else "native"
        self.name = self.folder.name + ("" if self.solver == "native" else "-nlopt")
        self.out: Path = self.args.out.resolve()
        self.out.mkdir(parents=True, exist_ok=True)
        self._threads: str | None = None

    def count(self, quick: int, full: int) -> int:
        return int(self.args.count or (full if self.full else quick))

    def workspace(self, *labels: object) -> Path:
        """A folder for one run."""
        folder = self.out / "-".join(map(str, (self.name, *labels)))
        folder.mkdir(exist_ok=True)
        return folder

    def lammps(
        self, folder: Path, script: str = "", show: bool = False, **variables: object
    ) -> Path:
        """Runs an example's in.NAME in `folder`, with index variables that override the script's own."""
        (path,) = self.folder.parent.glob(f"*/in.{script or self.folder.name}")
        command = [str(self.args.lmp.absolute()), "-in", str(path)]
        for name, value in variables.items():
            command += ["-var", name, str(value)]
        stamp = folder / "finished"
        if self.args.resume and stamp.exists() and stamp.read_text() == str(command[1:]):
            return folder
        stamp.unlink(missing_ok=True)
        threads = {"OMP_NUM_THREADS": self._threads} if self._threads else {}
        run = launch(command, folder, threads, show)
        if run.returncode != 0:
            raise LammpsError(
                f"LAMMPS failed in {folder}:\n{(run.stdout or '')[-600:]}{run.stderr or ''}"
            )
        stamp.write_text(str(command[1:]))
        return folder

    def each(self, work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
        """Does the jobs side by side, on one thread each, with a progress bar."""
        self._threads = "1"
        with ThreadPoolExecutor(self.args.jobs) as pool:
            results = list(
                tqdm(pool.map(work, jobs), total=len(jobs), desc=self.name, mininterval=2)
            )
        self._threads = None
        return results

    def finish(self, figure: Figure, results: dict[str, Any]) -> None:
        """Saves the plot and the figures, and prints the figures."""
        figure.savefig(self.out / f"{self.name}.png", dpi=110)
        text = json.dumps(results, indent=1)
        (self.out / f"{self.name}.json").write_text(text)
        for name, value in json.loads(text).items():
            print(f"{name}: {value}")
        print(f"Wrote {self.out / self.name}.png")
