"""Starting a LAMMPS process, for the examples and the tests."""

import os
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path


def launch(
    command: Sequence[str | Path],
    folder: Path,
    variables: Mapping[str, str],
    show: bool = False,
    timeout: float | None = None,
) -> subprocess.CompletedProcess[str]:
    """Runs a command in `folder`, with further environment variables. `show` prints its output."""
    # A run of Open MPI that ends can remove the shared folder from under one that starts.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as private:
        return subprocess.run(
            command,
            cwd=folder,
            env={**os.environ, **variables, "OMPI_MCA_orte_tmpdir_base": private},
            capture_output=not show,
            text=True,
            timeout=timeout,
            check=False,
        )
