"""Pictures of surfaces, drawn by Mitsuba."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multiblob.dumps import Array
from multiblob.surfaces import Surfaces, sticks, unit

# For types 1, 2, ..., in sRGB. They are Matplotlib's, so that pictures match plots.
COLOURS = ["1f77b4", "ff7f0e", "2ca02c", "d62728", "9467bd", "8c564b", "e377c2", "bcbd22", "17becf"]


@dataclass(frozen=True)
class View:
    """An orthographic camera with z up. It looks along +y when both angles, in degrees, are zero."""

    tilt: float = 15
    turn: float = 0
    width: float = 0  # of the picture; zero fits it to what is drawn
    pixels: int = 700
    samples: int = 16  # for each pixel

    def axes(self) -> Array:
        """Rightwards, upwards and towards the camera, as rows."""
        tilt, turn = np.radians([self.tilt, self.turn])
        right = np.array([np.cos(turn), np.sin(turn), 0])
        back = np.array([np.sin(turn) * np.cos(tilt), -np.cos(turn) * np.cos(tilt), np.sin(tilt)])
        return np.array([right, np.cross(back, right), back])


def extent(bodies: Sequence[Surfaces], probes: Array | None = None) -> Array:
    """The low and the high corner of a box about them."""
    parts = [each.corners.reshape(-1, 3) for each in bodies] + ([] if probes is None else [probes])
    ends = np.array([end for part in parts if len(part) for end in (part.min(0), part.max(0))])
    return np.array([ends.min(0), ends.max(0)]) if len(ends) else np.array([[-1.0] * 3, [1.0] * 3])


def arrows(places: Array, flow: Array) -> tuple[Array, Array]:
    """The faster tenth of them are about as long as the probes are apart."""
    sides = np.ptp(places, axis=0)
    sides = sides[sides > 1e-6 * sides.max()]
    spacing = (sides.prod() / len(places)) ** (1 / len(sides)) if len(sides) else 1
    speeds = np.linalg.norm(flow, axis=1, keepdims=True)
    vectors = unit(flow) * spacing * np.minimum(1.3, speeds / (np.quantile(speeds, 0.9) or 1))
    return sticks(places - vectors / 2, vectors, 0.05 * spacing, heads=True)


def lid_bars(box: Array, height: float) -> tuple[Array, Array]:
    """A grating, through which the bodies show."""
    sides = np.diag(box[1] - box[0])
    shares = np.linspace(0, 1, 5)[:, None]
    starts = np.vstack([shares * sides[1], shares * sides[0]]) + [*box[0, :2], height]
    return sticks(starts, np.repeat(sides[:2], 5, 0), 0.003 * sides.max(), heads=False)


def render(
    bodies: Sequence[Surfaces],
    view: View,
    walls: Sequence[float] = (),
    flow: tuple[Array, Array] | None = None,
    box: Array | None = None,
    rotation: Array | None = None,
) -> NDArray[np.uint8]:
    """Rows of RGB pixels. `walls` has the heights of the wall and of any lid, `flow` the probes'
    places and velocities, and `box` the corners of what a camera that stays still is to see.
    `rotation` takes vectors of the scene to the axes in which the view's angles are given.
    """
    import mitsuba

    mitsuba.set_variant("scalar_rgb")
    mi: Any = mitsuba
    mi.set_log_level(mi.LogLevel.Error)  # it warns of the triangles of no area at a pole
    seen = (extent(bodies, flow[0] if flow else None) if box is None else box).copy()
    if not np.ptp(seen, axis=0).any():  # a single point
        seen += np.array([[-1], [1]])
    seen[:, :2] += (0.08 if walls else 0.03) * np.ptp(seen, axis=0).max() * np.array([[-1], [1]])
    seen[:, 2] = min([seen[0, 2], *walls]), max([seen[1, 2], *walls])
    middle, size = seen.mean(0), float(np.linalg.norm(seen[1] - seen[0]))

    def mesh(corners: Array, normals: Array, colour: str) -> Any:
        """Mitsuba has single precision, so it gets lengths in sizes of the scene."""
        linear = (np.frombuffer(bytes.fromhex(colour), np.uint8) / 255) ** 2.2
        skin = {"type": "roughplastic", "alpha": 0.25, "nonlinear": True}
        properties = mi.Properties()
        properties["bsdf"] = mi.load_dict(
            {
                "type": "twosided",
                "skin": skin | {"diffuse_reflectance": {"type": "rgb", "value": list(linear)}},
            }
        )
        n = corners.size // 3
        made = mi.Mesh("part", n, n // 3, props=properties, has_vertex_normals=True)
        data = mi.traverse(made)
        data["vertex_positions"] = ((corners - middle) / size).astype(np.float32).ravel()
        data["faces"] = np.arange(n, dtype=np.uint32)
        data.update()
        data["vertex_normals"] = normals.astype(np.float32).ravel()  # an update would undo them
        return made

    parts = [mesh(b.corners, b.normals, COLOURS[(b.kind - 1) % len(COLOURS)]) for b in bodies]
    if flow and len(flow[0]):
        parts.append(mesh(*arrows(*flow), "404040"))
    if len(walls) > 1:
        parts.append(mesh(*lid_bars(seen, walls[1]), "909090"))
    scene: dict[str, Any] = {f"part{k}": part for k, part in enumerate(parts)}
    transform = mi.ScalarTransform4f
    sides = (seen[1] - seen[0]) / size
    if walls:
        tiles = {"type": "checkerboard", "color0": 0.4, "color1": 0.5}
        scene["wall"] = {
            "type": "rectangle",
            "to_world": transform()
            .translate([0, 0, (walls[0] - middle[2]) / size])
            .scale([*sides[:2] / 2, 1]),
            "bsdf": {
                "type": "diffuse",
                "reflectance": tiles
                | {"to_uv": transform().scale([*8 * sides[:2] / sides[:2].max(), 1])},
            },
        }

    right, up, back = view.axes() if rotation is None else view.axes() @ rotation
    spans = np.abs([right, up]) @ sides
    width = view.width / size or spans.max()
    shown = np.minimum(1, spans / width) if walls or not view.width else np.ones(2)
    pixels = np.maximum(1, view.pixels * shown).astype(int).tolist()
    camera = transform().look_at(origin=list(2 * back), target=[0, 0, 0], up=list(up))
    scene |= {
        "type": "scene",
        "integrator": {"type": "direct", "hide_emitters": True, "emitter_samples": 2},
        "sky": {"type": "constant", "radiance": 0.65},
        "sun": {
            "type": "directional",
            "direction": list(0.5 * right - 0.7 * up - back),
            "irradiance": 2.4,
        },
        "camera": {
            "type": "orthographic",
            "to_world": camera.scale([width * shown[0] / 2] * 2 + [1]),
            "sampler": {"type": "multijitter", "sample_count": view.samples},
            "film": {
                "type": "hdrfilm",
                "width": pixels[0],
                "height": pixels[1],
                "pixel_format": "rgba",
            },
        },
    }
    image = np.array(mi.render(mi.load_dict(scene)))
    on_white = np.clip(image[..., :3] + 1 - image[..., 3:], 0, 1)
    return np.asarray(np.round(255 * on_white ** (1 / 2.2)), dtype=np.uint8)
