"""Dense suspensions in steady shear: their cost, and the volume fractions at which they jam."""

import re

import numpy as np
from scipy.spatial import KDTree

from common.files import columns, read_dump
from common.runner import BUILD
from running import OUT, loop_seconds, output_of, run_script


def sheared(**variables: object) -> tuple[float, dict[str, float]]:
    """The seconds that the last run of in.dense takes, and its means."""
    output = run_script("in.dense", **variables)
    line = re.findall(r"^viscosity .*", output, re.MULTILINE)[-1]
    means = {name: float(value) for name, value in map(str.split, line.split(","))}
    return loop_seconds(output), means


def listed(means: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.3g}" for name, value in means.items())


def speed() -> None:
    output = output_of([BUILD / "tests/benchmark", "plain"], 1)
    plain = float(re.findall(r"takes (\S+) s", output)[0])
    print(f"the baseline takes {plain:.3g} s")
    for hydro, strain in ("near", 1.4), ("full", 0.5):
        seconds, means = sheared(hydro=hydro, strain=strain)
        print(
            f"hydro {hydro}: a unit of strain takes {seconds / strain:.3g} s, or "
            f"{seconds / strain / plain:.3g} baselines; {listed(means)}"
        )
    seconds, means = sheared(hydro="full", phi=0.6, mu=0, dhat=0.002, strain=0.3)
    print(f"frictionless at 60%: a step takes {seconds / 30:.3g} s; {listed(means)}")


def sizes() -> None:
    for spheres, strain in (500, 1.4), (20000, 0.1):
        seconds, means = sheared(n=spheres, strain=strain)
        each = seconds / (100 * strain * spheres)
        print(f"{spheres} spheres: {1e6 * each:.3g} microseconds each in a step; {listed(means)}")


def deepest_overlap() -> float:
    """In the frames of in.granular's dump, leaving out pairs across the box."""
    deepest = 0.0
    for frame in read_dump(OUT / "granular.dump"):
        places, radii = columns(frame, "x", "y", "z"), frame["radius"]
        i, j = KDTree(places).query_pairs(2 * radii.max(), output_type="ndarray").T
        distances = np.linalg.norm(places[i] - places[j], axis=1)
        deepest = max(deepest, (radii[i] + radii[j] - distances).max())
    return deepest


def granular() -> None:
    ours, _ = sheared()
    for stokes in 0.01, 0.1:
        output = run_script("in.granular", density=stokes)
        viscosity = float(re.findall(r"^viscosity (\S+)", output, re.MULTILINE)[-1])
        print(
            f"Stokes number {stokes}: {loop_seconds(output):.3g} s, or "
            f"{loop_seconds(output) / ours:.3g} times hydro near; viscosity {viscosity:.3g}, "
            f"overlaps up to {deepest_overlap():.2g}"
        )


def jamming() -> None:
    """Fits viscosity = A (phi_J - phi)^-2, as is usual for this model."""
    for mu, fractions in (0, (0.56, 0.58, 0.6, 0.615)), (0.5, (0.5, 0.52, 0.54, 0.555)):
        viscosities = np.array(
            [
                sheared(phi=phi, mu=mu, dhat=0.002, dt=0.005, first=1, strain=2)[1]["viscosity"]
                for phi in fractions
            ]
        )
        slope, intercept = np.polyfit(fractions, viscosities**-0.5, 1)
        print(f"mu {mu}: viscosities of {viscosities.round()} at {fractions}")
        print(f"mu {mu}: they diverge at {-intercept / slope:.3f}")
