"""Runs real LAMMPS. MULTIBLOB_BUILD names the build folder under test.

MULTIBLOB_RANKS runs every script on at least so many ranks.
"""

import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from common.files import columns, read_dump, read_thermo
from common.launch import launch
from scenes import BUILD, IS_DEFAULT_HOST, IS_SERIAL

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

# The tests start LAMMPS thousands of times, on one machine. MPI starts in half the time if its
# transport library neither looks for networks nor hooks into the memory allocator.
os.environ.setdefault("UCX_TLS", "self,sm")
os.environ.setdefault("UCX_MEM_EVENTS", "no")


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
            if IS_SERIAL:
                pytest.skip("this LAMMPS is serial")
            command = [BUILD / "bin/mpirun", "-np", str(ranks), *command]
        # A thread that spins while it waits takes a core from the tests that run beside this one.
        openmp = {"OMP_NUM_THREADS": str(threads), "OMP_WAIT_POLICY": "passive"}
        done = launch(command, self.folder, OPEN_MPI | MPICH | openmp, timeout=3600)
        if "package which is not enabled" in done.stdout:
            if IS_DEFAULT_HOST:
                pytest.fail("the default LAMMPS lacks a package:\n" + done.stdout[-600:])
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


def pytest_collection_modifyitems(items):
    """The long tests start first, so that the workers finish together."""
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


@pytest.fixture
def lmp(tmp_path):
    return Lammps(tmp_path)
