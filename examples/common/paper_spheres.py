"""The paper's random spheres, which two of its experiments share."""

import functools

import numpy as np

from common.files import Array, write_bodies
from common.one_step import Step
from common.runner import Study
from common.shapes import directions, scatter_spheres


@functools.cache
def configuration(bodies: int, fraction: float, seed: int) -> tuple[Array, Array]:
    random = np.random.default_rng(seed)
    return scatter_spheres(random, bodies, fraction), 100 * directions(random, bodies)


def step_spheres(
    study: Study, bodies: int, fraction: float, seed: int, blobs: int, solver: str, options: str
) -> Step:
    """One step of the configuration that the seed draws."""
    folder = study.workspace(fraction, seed, blobs, solver, *options.split())
    positions, forces = configuration(bodies, fraction, seed)
    write_bodies(folder / "bodies.data", positions, loads=forces, diameters=(2, 2, 2))
    return Step.read(study.lammps(folder, "spheres", blobs=blobs, solver=solver, options=options))
