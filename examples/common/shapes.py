"""The built-in shapes' centre curves, for putting bodies down and measuring their gaps."""

import numpy as np

from common.files import Array


def rotation(quaternion: Array) -> Array:
    w, x, y, z = quaternion
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * w * cross + 2 * cross @ cross)


def axes(quaternions: Array) -> Array:
    """Where each body's z axis points."""
    return np.array([rotation(q)[:, 2] for q in quaternions])


def product(p: Array, q: Array) -> Array:
    """The quaternion that turns by q and then by p."""
    return np.array(
        [p[0] * q[0] - p[1:] @ q[1:], *(p[0] * q[1:] + q[0] * p[1:] + np.cross(p[1:], q[1:]))]
    )


def directions(random: np.random.Generator, n: int, dimensions: int = 3) -> Array:
    vectors = random.normal(size=(n, dimensions))
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def rod_curve(length: float, radius: float) -> Array:
    return np.array([[0, 0, radius - length / 2], [0, 0, length / 2 - radius]])


def boomerang_curve(length: float, radius: float, chords: int = 12) -> Array:
    """The corners of a line that follows the centre curve."""
    leg = length / 2 / radius - 1
    centre = (leg * (leg / 2 - 1) + 2 / 3 * (leg - 5 / 8) - 5 / 4) / (2 * leg + 4 / 3 + np.pi / 2)
    bend = [[-np.sin(a), -np.cos(a), 0] for a in np.linspace(0, np.pi / 2, chords + 1)]
    corners = np.array([[leg, -1, 0], *bend, [-1, leg, 0]], dtype=float) - [centre, centre, 0]
    return np.asarray(radius * corners)


def ring_obj(radius: float, tube: float, along: int, around: int) -> str:
    """A torus about z as an OBJ file, of `along` by `around` quadrilaterals."""
    lines = []
    for i, j in np.ndindex(along, around):
        a, b = 2 * np.pi * i / along, 2 * np.pi * j / around
        out = radius + tube * np.cos(b)
        lines.append(f"v {out * np.cos(a)} {out * np.sin(a)} {tube * np.sin(b)}")
    for i, j in np.ndindex(along, around):
        corners = (i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)
        lines.append("f " + " ".join(str(k % along * around + m % around + 1) for k, m in corners))
    return "\n".join(lines) + "\n"


def ellipsoid_gap(apart: Array, first: Array, second: Array) -> float:
    """The widest slab between two ellipsoids, whose semi-axes are the columns of a matrix each."""
    spreads = np.array([first @ first.T, second @ second.T])
    normal = apart / np.linalg.norm(apart)
    for _ in range(40):  # uphill, by steps that suit aspect ratios to 3
        arms = spreads @ normal / np.sqrt(spreads @ normal @ normal)[:, None]
        slope = apart - arms.sum(0)
        gap = slope @ normal
        normal = normal + (slope - gap * normal) / (abs(gap) + np.trace(spreads.sum(0)) / 2)
        normal /= np.linalg.norm(normal)
    return float(gap)


def curve_distance(first: Array, second: Array) -> float:
    """The distance between two lines, given by their corners."""
    u = np.diff(first, axis=0)[:, None]
    v = np.diff(second, axis=0)[None]
    apart = second[None, :-1] - first[:-1, None]
    normal = np.cross(u, v)

    def share(vector: Array, along: Array) -> Array:
        ratio = (vector * along).sum(-1) / np.maximum((along * along).sum(-1), 1e-300)
        return np.asarray(np.clip(ratio, 0, 1)[..., None])

    on_second = apart + share(share(np.cross(apart, v), normal) * u - apart, v) * v
    return float(np.linalg.norm(on_second - share(on_second, u) * u, axis=-1).min())


def scatter(
    random: np.random.Generator, curves: list[Array], radius: float, side: float, gap: float
) -> tuple[Array, Array]:
    """Random positions in a cube, and orientations, drawn one by one until each body is free."""
    positions = np.empty((len(curves), 3))
    quaternions = np.empty((len(curves), 4))
    reach = 2 * max(np.linalg.norm(curve, axis=1).max() for curve in curves) + 2 * radius + gap
    placed: list[Array] = []
    while (i := len(placed)) < len(curves):
        positions[i] = random.uniform(-side / 2, side / 2, 3)
        quaternions[i] = directions(random, 1, 4)[0]
        curve = positions[i] + curves[i] @ rotation(quaternions[i]).T
        near = np.flatnonzero(np.linalg.norm(positions[:i] - positions[i], axis=1) < reach)
        if all(curve_distance(curve, placed[j]) > 2 * radius + gap for j in near):
            placed.append(curve)
    return positions, quaternions


def scatter_spheres(random: np.random.Generator, n: int, fraction: float, gap: float = 0) -> Array:
    """Unit spheres whose centres are in a cube, drawn one by one until each is free."""
    side = (n * 4 * np.pi / 3 / fraction) ** (1 / 3)
    positions = np.empty((n, 3))
    placed = 0
    while placed < n:
        positions[placed] = random.uniform(-side / 2, side / 2, 3)
        placed += bool(
            (((positions[:placed] - positions[placed]) ** 2).sum(1) > (2 + gap) ** 2).all()
        )
    return positions
