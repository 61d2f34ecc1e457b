"""Data files of rigid molecules."""

from pathlib import Path

import numpy as np

from common.files import Array
from common.shapes import rotation


def write_molecules(
    path: Path,
    positions: Array,
    quaternions: Array,
    sites: Array,
    site_types: list[int] | None = None,
    box: float = 30.0,
    order: np.random.Generator | None = None,
) -> None:
    """For atom_style molecular: a copy of `sites` at each pose, wrapped into the box. `order` shuffles the rows."""
    site_types = site_types or [1] * len(sites)
    rows: list[str] = []
    for body, (x, q) in enumerate(zip(positions, quaternions, strict=True), 1):
        for kind, point in zip(site_types, x + sites @ rotation(q).T, strict=True):
            image = np.round(point / box).astype(int)
            row = [len(rows) + 1, body, kind, *(point - box * image).tolist(), *image.tolist()]
            rows.append(" ".join(map(repr, row)))
    text = f"Molecules\n\n{len(rows)} atoms\n{max(site_types)} atom types\n"
    text += "".join(f"{-box / 2} {box / 2} {x}lo {x}hi\n" for x in "xyz")
    text += "\nMasses\n\n" + "".join(f"{kind} 1.0\n" for kind in range(1, max(site_types) + 1))
    if order is not None:
        order.shuffle(rows)
    path.write_text(text + "\nAtoms\n\n" + "\n".join(rows) + "\n")
