"""Runs real LAMMPS. MULTIBLOB_BUILD names the build folder under test.

MULTIBLOB_RANKS runs every script on at least so many ranks.
"""

import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest

from common.files import columns, read_dump, read_thermo
from scenes import BUILD

# Open MPI must be told to run in a container, and with more ranks than cores.
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
}

# MPICH's ranks spin while they wait, unless they are told to yield.
MPICH = {
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "10",
}


@dataclass
class Run:
    folder: Path
    output: str

    def frames(self, name="out.dump"):
        return read_dump(self.folder / name)

    def last(self, *names, dump="out.dump"):
        return columns(self.frames(dump)[-1], *names)

    @property
    def thermo(self):
        return read_thermo(self.folder / "log.lammps")

    def printed(self, label):
        """The numbers on the last line that starts with `label`."""
        line = [line for line in self.output.splitlines() if line.startswith(label + " ")][-1]
        return [float(word) for word in line[len(label) :].split()]


class Lammps:
    def __init__(self, folder):
        self.folder = folder

    def launch(self, script, ranks, threads):
        (self.folder / "in.test").write_text(script)
        command = [BUILD / "bin/lmp", "-in", "in.test"]
        ranks = max(ranks, int(os.environ.get("MULTIBLOB_RANKS", "1")))
        if ranks > 1:
            command = [BUILD / "bin/mpirun", "-np", str(ranks), *command]
        environment = os.environ | OPEN_MPI | MPICH | {"OMP_NUM_THREADS": str(threads)}
        # A run of Open MPI that ends can remove the shared folder from under one that starts.
        environment["OMPI_MCA_orte_tmpdir_base"] = tempfile.mkdtemp(dir=self.folder.parent)
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=environment,
            capture_output=True,
            text=True,
            timeout=3600,
            check=False,
        )
        if "package which is not enabled" in done.stdout:
            pytest.skip("this LAMMPS lacks a package that the script needs")
        return done

    def __call__(self, script, ranks=1, threads=1):
        done = self.launch(script, ranks, threads)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return Run(self.folder, done.stdout)

    def error(self, script, ranks=1):
        """The message of a script that must stop on every rank, with no abort."""
        done = self.launch(script, ranks, 1)
        assert done.returncode == 1, done.stdout[-2000:] + done.stderr[-2000:]
        assert "ERROR: " in done.stdout
        assert "ERROR on proc" not in done.stdout
        return done.stdout[done.stdout.index("ERROR: ") :]


@pytest.fixture
def lmp(tmp_path):
    return Lammps(tmp_path)
