"""The true surfaces of the bodies in a dump's frame, as triangles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from multiblob.dumps import Array, DumpError, Table, named, numbered


@dataclass(frozen=True)
class Surfaces:
    """Bodies of one type. Both arrays are by body, triangle, corner and axis."""

    kind: int
    ids: Array
    corners: Array
    normals: Array

    def rotated(self, rotation: Array, centre: Array) -> "Surfaces":
        corners = (self.corners - centre) @ rotation.T + centre
        return Surfaces(self.kind, self.ids, corners, self.normals @ rotation.T)


def finite(what: str, values: Array, frame: Table) -> Array:
    """Returns `values`, which has a row for each row of the frame."""
    bad = np.argwhere(~np.isfinite(values))
    if len(bad):
        row = bad[0, 0]
        owner = f"atom {frame['id'][row]:.0f}" if "id" in frame else f"row {row + 1}"
        raise DumpError(f"the {what} of {owner} is not finite: it has {values[tuple(bad[0])]}")
    return values


def positions(frame: Table) -> Array:
    found = named(frame, "x y z", "xu yu zu")
    if found is None:
        found = numbered(frame, 2, 4, "c_") if "id" not in frame else None  # blobs
    if found is None:
        raise DumpError("the dump needs the columns x y z, or xu, xs or xsu and the like")
    return finite("position", found, frame)


def velocities(frame: Table) -> Array:
    found = numbered(frame, 1, 3, "c_")
    found = named(frame, "vx vy vz") if found is None else found
    if found is None:
        raise DumpError("the dump of the flow needs the three columns of compute multiblob/flow")
    return finite("flow", found, frame)


def rotations(frame: Table) -> Array | None:
    found = named(frame, "quatw quati quatj quatk")
    found = numbered(frame, 7, 10, "f_") if found is None else found
    if found is None:
        return None
    found = unit(finite("quaternion", found, frame))  # the dump's format may have rounded it
    cross = np.cross(np.eye(3), found[:, None, 1:])
    return np.asarray(np.eye(3) + 2 * found[:, :1, None] * cross + 2 * cross @ cross)


def revolved(profile: Array, around: int = 20) -> Array:
    """The triangles that a line of (radius, z) sweeps about z."""
    angles = np.linspace(0, 2 * np.pi, around + 1)
    radius, z = profile.T[:, :, None]
    grid = np.stack(np.broadcast_arrays(radius * np.cos(angles), radius * np.sin(angles), z), -1)
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.concatenate([np.stack([a, b, c], 2), np.stack([a, c, d], 2)]).reshape(-1, 3, 3)


def unit_sphere() -> Array:
    """It has two rings at the equator, so that it can be drawn out into a rod."""
    south = np.linspace(-np.pi / 2, -1e-9, 6)
    latitudes = np.concatenate([south, -south[::-1]])
    return revolved(np.column_stack([np.cos(latitudes), np.sin(latitudes)]))


@cache
def read_obj(path: Path) -> tuple[Array, Array]:
    """The triangles that the keyword meshes wrote, and normals that are smooth but at creases."""
    rows = [line.split() for line in path.read_text(errors="replace").splitlines()]
    try:
        vertices = np.array([row[1:4] for row in rows if row[:1] == ["v"]], dtype=float)
        faces = (
            np.array([row[1:] for row in rows if row[:1] == ["f"]], dtype=int).reshape(-1, 3) - 1
        )
        corners = vertices[faces]
        flat = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    except (ValueError, IndexError) as error:
        raise DumpError(f"{path} is not a surface that the keyword meshes wrote") from error
    smooth = np.zeros_like(vertices)
    np.add.at(smooth, faces, unit(flat)[:, None])
    smooth, flat = unit(smooth)[faces], unit(flat)[:, None]
    crease = 0.9  # a cosine
    return corners, np.where((smooth * flat).sum(-1, keepdims=True) > crease, smooth, flat)


def unit(vectors: Array) -> Array:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1))


def own_sized(frame: Table, rods: bool) -> tuple[Array, Array] | None:
    """A sphere, an ellipsoid or a rod for each row, in its own frame, if the dump has their sizes."""
    sphere = unit_sphere()
    diameters = named(frame, "shapex shapey shapez")
    if diameters is not None:
        finite("shape", diameters, frame)
    if diameters is not None and rods:
        longest = np.eye(3)[2 - diameters[:, ::-1].argmax(1)]  # a tie goes to z
        turns = np.stack([np.roll(longest, 1, 1), np.roll(longest, 2, 1), longest], 1)
        normals = np.einsum("tck,bkd->btcd", sphere, turns)
        shift = (
            np.sign(sphere[..., 2:]) * (np.ptp(diameters, axis=1)[:, None] * longest)[:, None, None]
        )
        return (diameters.min(1)[:, None, None, None] * normals + shift) / 2, normals
    if diameters is not None:
        axes = diameters[:, None, None] / 2
    elif (radii := radii_of(frame)) is not None:
        axes = radii[:, None, None]
    else:
        return None
    return sphere * axes, unit(sphere / np.where(axes > 0, axes, 1))


def radii_of(frame: Table) -> Array | None:
    if "diameter" in frame:
        return finite("diameter", frame["diameter"][:, None], frame) / 2
    is_blobs = "id" not in frame and "radius" not in frame
    found = numbered(frame, 5, 5, "c_") if is_blobs else named(frame, "radius")
    return None if found is None else finite("radius", found, frame)


def surfaces_of(frame: Table, meshes: Path | None, rods: Sequence[int] = ()) -> list[Surfaces]:
    """By type: the file PREFIX.TYPE.obj if there is one, and otherwise each atom's own size.

    `rods` are the types whose sizes are those of rods.
    """
    places = positions(frame)
    kinds = finite("type", frame.get("type", np.ones(len(places))), frame)
    if (kinds != np.round(kinds)).any() or (abs(kinds) > np.iinfo(np.int32).max).any():
        raise DumpError("the column type has values that are not atom types")
    found = []
    for kind in np.unique(kinds).astype(int):
        rows = {name: column[kinds == kind] for name, column in frame.items()}
        path = Path(f"{meshes}.{kind}.obj")
        n = int((kinds == kind).sum())
        if meshes is not None and path.exists():
            corners, normals = (np.broadcast_to(a, (n, *a.shape)) for a in read_obj(path))
            radii = radii_of(rows)
            if radii is not None and np.allclose(np.linalg.norm(corners[0], axis=-1), 1, atol=1e-5):
                corners = corners * radii[:, None, None]  # "sphere atom"
        elif (sized := own_sized(rows, kind in rods)) is not None:
            corners, normals = sized
        else:
            raise DumpError(
                f"type {kind} has no shape: there is no {path if meshes else '--meshes PREFIX'}, and "
                "the dump has no column radius, nor shapex shapey shapez"
            )

        if (turns := rotations(rows)) is not None:
            corners, normals = (np.einsum("bij,btcj->btci", turns, a) for a in (corners, normals))
        elif (
            np.ptp(reach := np.linalg.norm(corners, axis=-1), axis=(1, 2)) > 1e-4 * reach.max()
        ).any():
            raise DumpError(
                f"type {kind} is not round, so the dump needs f_ID[7*10] of fix multiblob"
            )
        ids = finite("id", rows.get("id", np.arange(1.0, n + 1)), rows)
        found.append(Surfaces(kind, ids, corners + places[kinds == kind, None, None], normals))
    return found


def sticks(starts: Array, vectors: Array, radius: float, heads: bool) -> tuple[Array, Array]:
    """The corners and normals of cylinders, or of arrows, by stick, triangle, corner and axis."""
    profile = [[1, 0], [1, 0.65], [2.6, 0.65], [0, 1]] if heads else [[1, 0], [1, 1]]
    shape = revolved(np.array(profile, dtype=float), 8)
    along = unit(vectors)
    first = unit(np.cross(along, np.eye(3)[np.abs(along).argmin(1)]))
    across = np.einsum(
        "tck,bkd->btcd", shape[..., :2], np.stack([first, np.cross(along, first)], 1)
    )
    corners = starts[:, None, None] + radius * across + shape[..., 2:] * vectors[:, None, None]
    return corners, unit(unit(across) + 0.1 * along[:, None, None])
