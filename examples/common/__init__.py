"""What the examples share. They draw with the package's own Python, from the checkout."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "lammps-package/python"))
