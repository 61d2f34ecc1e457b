"""Scripts for bodies with joints, and a judge of joints that shares nothing with the library."""

import numpy as np
from scipy.spatial.transform import Rotation

from common.files import columns
from scenes import QUATERNION, XYZ, thermo

UPRIGHT = (1, 0, 0, 0)


def words(*numbers):
    return " ".join(repr(float(x)) for x in np.hstack(numbers))


def box(coefficients, side=400.0, boundary="f f f", types=2, units="lj", prism=False):
    """An empty box, with a bond type for each of the `coefficients`."""
    bounds = f"{-side / 2} {side / 2} " * 3
    script = f"units {units}\natom_style hybrid ellipsoid bond\natom_modify map array\n"
    script += f"boundary {boundary}\nregion box "
    script += f"prism {bounds} 0 0 0\n" if prism else f"block {bounds}\n"
    script += f"create_box {types} box bond/types {len(coefficients)} "
    script += "extra/bond/per/atom 8 extra/special/per/atom 60\nmass * 1\nbond_style joint\n"
    return script + "".join(f"bond_coeff {k} {each}\n" for k, each in enumerate(coefficients, 1))


def bodies(positions, quaternions=None, types=None, first=1):
    script = ""
    for k, position in enumerate(positions):
        script += f"create_atoms {types[k] if types else 1} single {words(position)} "
        script += f"units box remap yes\nset atom {first + k} shape 1 1 1\n"
        turn = rotations([UPRIGHT if quaternions is None else quaternions[k]])[0].as_rotvec()
        if turn.any():
            angle = np.linalg.norm(turn)
            script += f"set atom {first + k} quat {words(turn / angle, np.degrees(angle))}\n"
    return script


def bonds(*triples):
    return "".join(f"create_bonds single/bond {kind} {a} {b}\n" for kind, a, b in triples)


def chain(n, kind=1, first=1):
    return bonds(*((kind, first + k, first + k + 1) for k in range(n - 1)))


def rotations(quaternions):
    return Rotation.from_quat(np.roll(np.asarray(quaternions, dtype=float), -1, axis=-1))


def quaternions_of(turns):
    return np.roll(turns.as_quat(), 1, axis=-1)


def fiber_through(turns, length, start=(0, 0, 0)):
    """The positions of a fiber's bodies, for their orientations."""
    tangents = turns.apply([0, 0, 1])
    return start + length * (np.cumsum(tangents, axis=0) - (tangents + tangents[0]) / 2)


def fiber_openings(frame, length, cell=None):
    """How far the ends of consecutive bodies are apart. `cell` has the box's edges as rows."""
    x = columns(frame, *XYZ)
    tangents = rotations(columns(frame, *QUATERNION)).apply([0, 0, 1])
    apart = np.diff(x, axis=0) - length / 2 * (tangents[1:] + tangents[:-1])
    if cell is not None:
        apart -= np.round(apart @ np.linalg.inv(cell)) @ cell
    return np.linalg.norm(apart, axis=1)


def energy_output(*more, every=1):
    return thermo("ebond", *more, every=every) + "thermo_modify norm no\n"


def joint_dump(every=1):
    return (
        "compute ends all property/local batom1 batom2\n"
        "compute joint all bond/local force engpot b1 b2 b3 b4 b5 b6 b7 b8 b9\n"
        f"dump joints all local {every} joints.dump c_ends[*] c_joint[*]\n"
        "dump_modify joints format float %.17g\n"
    )


def joint_rows(run):
    """The last rows of `joint_dump`, in order of their atoms, without those."""
    rows = np.loadtxt(
        (run.folder / "joints.dump").read_text().split("ENTRIES")[-1].splitlines()[1:]
    )
    rows = np.atleast_2d(rows)
    return rows[np.lexsort(np.sort(rows[:, :2]).T[::-1]), 2:]
