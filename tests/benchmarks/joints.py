"""The cost of fibers beside that of free spheres, and the equilibrium of chains and fibers."""

import re

import numpy as np
from numpy.typing import NDArray

from common.files import columns, read_dump
from common.statistics import mean_and_error
from running import OUT, loop_seconds, run_script

DRY = "shape 1 sphere 1 hydro none"
BLOB = "shape 1 file one.vertex 1 tol 1e-3"
SHELL = "shape 1 sphere 1 blobs 1 12 tol 1e-3"


def speed() -> None:
    cases: dict[str, dict[str, object]] = {
        "with contact": {},
        "with contact, and a million times as stiff": {"modulus": 1e10},
        "with no contact fix": {"contact": 0},
        "with contact, and hydro none": {"fluid": "hydro none", "steps": 500},
    }
    for name, variables in cases.items():
        seconds, matvecs = [], []
        for joined in 1, 0:
            output = run_script("in.fibers", joined=joined, **variables)
            seconds.append(loop_seconds(output))
            matvecs.append(re.findall(r"^matvecs (\S+)", output, re.MULTILINE)[0])
        print(
            f"{name}: fibers take {seconds[0] / seconds[1]:.3g} times as long as free spheres "
            f"({seconds[0]:.3g} and {seconds[1]:.3g} s; {matvecs[0]} and {matvecs[1]} matvecs)"
        )


def sample(names: list[str], pieces: int, **variables: object) -> tuple[NDArray[np.float64], str]:
    """Columns by frame, chain and body, once the run has settled; and whether it gave a warning."""
    (OUT / "one.vertex").write_text("1\n0 0 0\n")
    output = run_script("in.persistence", pieces=pieces, **variables)
    frames = np.array([columns(frame, *names) for frame in read_dump(OUT / "persistence.dump")])
    shaped = frames.reshape(len(frames), -1, pieces, len(names))
    return shaped[len(frames) // 5 :], "; warned" * ("too long for joints" in output)


def chain_angles(fluid: str, pieces: int, copies: int, step: float, steps: int) -> None:
    x, warned = sample(
        list("xyz"), pieces, joint="link 2", fluid=fluid, copies=copies, step=step, steps=steps
    )
    links = np.diff(x, axis=2) / 2
    cosines = (links[:, :, 1:] * links[:, :, :-1]).sum(-1)
    first, second = (mean_and_error((cosines**k).mean((1, 2))) for k in (1, 2))
    print(
        f"chains of {pieces}, {fluid}, step {step}: <cos> = {first[0]:.3f} +- {first[1]:.3f}, "
        f"3 <cos^2> = {3 * second[0]:.3f} +- {3 * second[1]:.3f}{warned}",
        flush=True,
    )


def persistence_length(fluid: str, modulus: float, copies: int, step: float, steps: int) -> None:
    quaternions, warned = sample(
        [f"f_fluid[{k}]" for k in range(7, 11)],
        6,
        joint=f"fiber 2 {modulus} {modulus}",
        fluid=fluid,
        copies=copies,
        step=step,
        steps=steps,
    )
    w, x, y, z = np.moveaxis(quaternions, -1, 0)
    tangents = np.stack([2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)], -1)
    ratios = []
    for apart in 1, 5:
        products = (tangents[:, :, apart:] * tangents[:, :, :-apart]).sum(-1)
        mean, error = mean_and_error(products.mean((1, 2)))
        ratio = -2 * apart / np.log(mean) / modulus
        ratios.append(f"{ratio:.3f} +- {-ratio * error / mean / np.log(mean):.3f}")
    print(
        f"fibers with B / kT = {modulus:g}, {fluid}, step {step}: the persistence length over that "
        f"is {ratios[0]} from neighbors, and {ratios[1]} from the ends{warned}",
        flush=True,
    )


def equilibrium() -> None:
    chain_angles(DRY, 3, 100, 0.02, 20000)
    chain_angles(DRY, 10, 30, 0.02, 20000)
    chain_angles(BLOB, 3, 30, 0.02, 20000)
    for modulus, step in (20, 0.02), (20, 0.5), (2000, 0.02), (1e6, 0.2):
        persistence_length(DRY, modulus, 40, step, 10000)
    for step in 0.02, 0.2:
        persistence_length(BLOB, 20, 20, step, 15000)
    for step in 0.01, 0.1:
        persistence_length(SHELL, 20, 5, step, 30000)
