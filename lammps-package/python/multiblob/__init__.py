"""Registers the multiblob plugin with the LAMMPS from PyPI."""

import ctypes
from importlib import metadata
from pathlib import Path


def plugin_folder() -> str:
    """The entry point that LAMMPS calls when it is imported, or its `lmp` starts."""
    # LAMMPS's Python module finds the MPI library only if something has loaded it first.
    for file in metadata.files("mpich") or []:
        if file.name.startswith("libmpi.so."):
            ctypes.CDLL(str(file.locate()), mode=ctypes.RTLD_GLOBAL)
            break
    return str(Path(__file__).parent)
