"""Pieces of input scripts, and a judge of gaps that shares nothing with the library."""

import os
import re
import subprocess
from pathlib import Path

from common.files import columns
from common.shapes import curve_distance, rotation

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MULTIBLOB_BUILD", TOP / "build")).resolve()
DATA = TOP / "tests/data"
HAS_PLUGIN = not (BUILD / "multiblob-lmp").exists()
# The pinned LAMMPS from PyPI, which must run every test.
IS_DEFAULT_HOST = "MULTIBLOB_PYPI_LAMMPS:STRING=lammps\n" in (BUILD / "CMakeCache.txt").read_text()
HELP = subprocess.check_output([BUILD / "bin/lmp", "-h"], text=True)
YEAR = int(re.search(r"Simulator - \d+ \w+ (\d+)", HELP)[1])
IS_SERIAL = "MPI STUBS" in HELP

XYZ = ["x", "y", "z"]


def fix_columns(fix, first, last):
    return [f"f_{fix}[{k}]" for k in range(first, last + 1)]


VELOCITY = fix_columns("fluid", 1, 6)
QUATERNION = fix_columns("fluid", 7, 10)


def atoms(*positions, style="ellipsoid", boundary="s s s", units="lj", types=1, side=20.0):
    """Atoms at the given places. The k-th is of type k, as far as the types go."""
    script = f"units {units}\natom_style {style}\natom_modify map array\nboundary {boundary}\n"
    script += f"region box block {f'{-side / 2} {side / 2} ' * 3}\ncreate_box {types} box\n"
    for k, position in enumerate(positions):
        script += (
            f"create_atoms {min(k + 1, types)} single {' '.join(map(str, position))} units box\n"
        )
    if "ellipsoid" in style and positions:
        script += "set group all shape 1 1 1\n"
    if style not in ("ellipsoid", "sphere", "sphere 1"):
        script += "mass * 1.0\n"
    return script


def dump(*names, every=1):
    return (
        f"dump out all custom {every} out.dump id type x y z {' '.join(names)}\n"
        "dump_modify out sort id format float %.17g\n"
    )


def thermo(*names, every=1):
    return f"thermo_style custom step {' '.join(names)}\nthermo_modify format float %.17g\nthermo {every}\n"


def pull(strength):
    """A force towards the origin, in proportion to the distance."""
    script = "".join(f"variable f{x} atom -{strength}*{x}\n" for x in XYZ)
    return script + "fix pull all addforce v_fx v_fy v_fz\n"


def judged_gaps(frame, shapes):
    """The gap of every pair in a dump's frame, by atom IDs. `shapes` has each type's curve and radius."""
    bodies = [
        (int(i), x + shapes[kind][0] @ rotation(q).T, shapes[kind][1])
        for i, kind, x, q in zip(
            frame["id"],
            frame["type"],
            columns(frame, *XYZ),
            columns(frame, *QUATERNION),
            strict=True,
        )
    ]
    return {
        (i, j): curve_distance(a, b) - r - s
        for k, (i, a, r) in enumerate(bodies)
        for j, b, s in bodies[k + 1 :]
    }
