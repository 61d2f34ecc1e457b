"""The accuracy of lubrication for spheroids, and the cost of meshes beside that of ellipsoids."""

import re

import numpy as np

from common.drawing import panels
from common.runner import BUILD
from running import OUT, loop_seconds, output_of, run_script

SEMI_AXES = 1.0, 0.8, 0.6


def sweep() -> None:
    output = output_of([BUILD / "tests/benchmark", "sweep"], 1)
    print(output, end="")
    rows = re.findall(r"(flat|long)_(\d+)_tilt_(\d+)_wall_(\S+) +(\S+) +(\S+)", output)
    aspect = np.array([float(row[1]) ** (1 if row[0] == "long" else -1) for row in rows])
    tilt, gap, least, greatest = np.array([row[2:] for row in rows], dtype=float).T
    error = 100 * np.where(1 - least > greatest - 1, least - 1, greatest - 1)
    print(f"{len(rows)} cases: errors from {error.min():.1f}% to {error.max():.1f}%")
    print(f"{np.sum(np.abs(error) <= 3)} are within 3%, and {np.sum(np.abs(error) <= 5)} within 5%")
    figure, plots = panels(4, width=2.9, height=3.3)
    for plot, own in zip(plots, np.unique(gap), strict=True):
        for angle, marker in zip(np.unique(tilt), "os^D", strict=True):
            chosen = (gap == own) & (tilt == angle)
            plot.semilogx(aspect[chosen], error[chosen], marker, ms=5, label=f"tilt {angle:g}°")
        plot.axhline(0, color="k", lw=0.6)
        plot.set(title=f"gap {own:g}", xlabel="aspect ratio", xlim=(0.035, 28), ylim=(-10, 10))
        plot.set_xticks([0.05, 0.2, 1, 5, 20], ["1/20", "1/5", "1", "5", "20"])
    plots[0].set(ylabel="greatest error of the dissipation, %")
    plots[-1].legend(fontsize=8)
    figure.savefig(OUT / "sweep.png", dpi=110)


def write_pebble(halvings: int) -> str:
    """An icosahedron with its edges halved so many times, stretched onto the ellipsoid."""
    golden = (1 + 5**0.5) / 2
    corners = np.array(
        [np.roll([0, y, z], k) for k in range(3) for y in (-1, 1) for z in (-golden, golden)]
    )
    faces = np.array(
        [
            corners[[i, j, k]]
            for i, j, k in np.ndindex(12, 12, 12)
            if i < j < k and min(corners[[i, j, k]].dot(corners[[j, k, i]].T).diagonal()) > 0
        ]
    )
    for _ in range(halvings):
        faces /= np.linalg.norm(faces, axis=2, keepdims=True)
        middles = faces + np.roll(faces, -1, axis=1)
        outer = [np.stack([faces[:, k], middles[:, k], middles[:, k - 1]], 1) for k in range(3)]
        faces = np.concatenate([middles, *outer])
    points = (faces / np.linalg.norm(faces, axis=2, keepdims=True)).reshape(-1, 3) * SEMI_AXES
    name = f"pebble{len(faces)}.obj"
    lines = [f"v {x:.6f} {y:.6f} {z:.6f}" for x, y, z in points]
    lines += [f"f {k + 1} {k + 2} {k + 3}" for k in range(0, len(points), 3)]
    (OUT / name).write_text("\n".join(lines) + "\n")
    return f"mesh {name} 1"


def speed() -> None:
    plain = output_of([BUILD / "tests/benchmark", "plain"], 2)
    print(plain, end="")
    ellipsoid = "ellipsoid " + " ".join(map(str, SEMI_AXES))
    coarse, fine = write_pebble(2), write_pebble(3)
    for lubricated, steps in ("none", 250), ("near", 5), ("full", 5):
        smooth, faceted = np.min(
            [
                [
                    loop_seconds(run_script("in.pile", shape=shape, lubricated=lubricated)) / steps
                    for shape in (ellipsoid, coarse)
                ]
                for _ in range(3 if lubricated == "none" else 1)
            ],
            axis=0,
        )
        print(
            f"a step of the pile with hydro {lubricated}: {faceted:.3g} s for meshes, which is "
            f"{faceted / smooth:.3g} times {smooth:.3g} s for ellipsoids"
        )
    seconds = re.findall(r"^parted in (\S+)", run_script("in.pair", shape=fine), re.MULTILINE)[0]
    print(f"two meshes of 1,280 triangles are parted in {float(seconds):.3g} s")
