"""Runs the benchmarks, and adds those that need LAMMPS, the peer or a plot."""

import os
import re
import sys
import time
from pathlib import Path

import numpy as np

import brownian_stress
import dense_flow
import joints
import spread
import surfaces
from common.drawing import panels
from common.runner import BUILD
from running import OUT, loop_seconds, output_of, run_script


def library(name: str, threads: int = 2) -> str:
    output = output_of([BUILD / "tests/benchmark", name], threads)
    print(output, end="", flush=True)
    return output


def scaling() -> None:
    output = library("scaling")
    figure, plot = panels(1, width=5, height=3.8)
    for kind in "direct", "fast":
        blobs, seconds = np.array(
            re.findall(rf"(\d+) blobs:.* {kind} (\S+) s", output), dtype=float
        ).T
        plot.loglog(blobs, seconds, "o-", label=f"sum {kind}")
    plot.loglog(blobs, blobs * seconds[-1] / blobs[-1], "k:", label="linear")
    plot.set(xlabel="blobs", ylabel="seconds for one product at 1e-6")
    plot.legend()
    figure.savefig(OUT / "scaling.png", dpi=110)


def squeeze() -> None:
    output = output_of([BUILD / "tests/benchmark", "squeeze"], 2)
    figure, plots = panels(2, width=4.6)
    labels = {"matched": "default", "inscribed": "grid inscribed", "lubricated": "lubrication yes"}
    for plot, case, title in zip(
        plots, ("pair", "wall"), ("two spheres", "a sphere and a wall"), strict=True
    ):
        for name, label in labels.items():
            found = re.findall(rf"^{name}; {case}; gap (\S+); ratio (\S+)", output, re.MULTILINE)
            gaps, ratios = np.array(found, dtype=float).T
            plot.semilogx(gaps, ratios, label=label)
            print(f"{title}, {label}: {ratios.min():.4f} to {ratios.max():.4f}")
        plot.axhline(1, color="k", ls=":", lw=0.8)
        plot.set(title=title, xlabel="gap / radius", ylabel="drag in squeezing / Brenner's")
    plots[0].legend(loc="lower right", fontsize=8)
    figure.savefig(OUT / "squeeze.png", dpi=110)


def peer() -> None:
    ours = [float(word) for word in re.findall(r"(\S+) s", library("peer", threads=1))]
    os.environ["OMP_NUM_THREADS"] = "1"
    import fmm3dpy

    x, f = np.fromfile(OUT / "peer-problem.bin").reshape(2, -1, 3)
    start = time.perf_counter()
    flow = fmm3dpy.stfmm3d(eps=1e-6, sources=x.T, stoklet=f.T, ifppreg=1).pot.reshape(3, -1).T
    seconds = time.perf_counter() - start
    chosen = range(0, len(x), len(x) // 100)
    exact = []
    for i in chosen:
        d, others = np.delete(x - x[i], i, 0), np.delete(f, i, 0)
        r = np.linalg.norm(d, axis=1, keepdims=True)
        exact.append(
            (others / r + d * (d * others).sum(1, keepdims=True) / r**3).sum(0) / (8 * np.pi)
        )
    error = np.linalg.norm(flow[chosen] - exact) / np.linalg.norm(exact)
    print(
        f"fmm3dpy: {seconds:.3g} s, error {error:.2g}; {seconds / ours[0]:.3g} times ours, or {seconds / ours[1]:.3g} with our planning"
    )


def loop_time(ranks: int, threads: int, across: int, kind: str) -> float:
    script = Path(__file__).resolve().with_name("in.cold")
    command: list[str | Path] = [BUILD / "bin/mpirun", "-np", str(ranks), BUILD / "bin/lmp"]
    command += ["-in", script, "-var", "across", str(across), "-var", "sum", kind]
    return loop_seconds(output_of(command, threads))


def parallel() -> None:
    for across, kind in (7, "direct"), (13, "fast"):
        shares = (1, 1), (1, 2), (2, 1)
        times = [[loop_time(*share, across, kind) for share in shares] for _ in range(3)]
        one, threads, ranks = np.min(times, axis=0)
        print(
            f"a cold step of {42 * across**3} blobs, sum {kind}: {one:.3g} s; two threads give "
            f"{one / threads:.3g} times that speed, and two ranks {one / ranks:.3g}"
        )


def contact() -> None:
    def seconds(name: str, on: int) -> float:
        return loop_seconds(run_script(name, contact=on))

    for name in "in.rods", "in.shear", "in.dry":
        without, with_it = np.median(
            [[seconds(name, on) for on in (0, 1)] for _ in range(3)], axis=0
        )
        print(
            f"{name}: {with_it:.3g} s with contact, which is {with_it / without:.3g} times {without:.3g} s"
        )


def pressure() -> None:
    for fraction in 0.3, 0.45:
        for reflect in "yes", "no":
            output = run_script("in.pressure", fraction=fraction, reflect=reflect)
            found, exact = map(float, re.findall(r"^Z (\S+) (\S+)", output, re.MULTILINE)[0])
            print(
                f"{fraction:.0%}, reflect {reflect}: Z is {found:.3f}; Carnahan and Starling's is {exact:.3f}"
            )


def main() -> None:
    own = {
        "scaling": scaling,
        "peer": peer,
        "squeeze": squeeze,
        "sweep": surfaces.sweep,
        "meshes": surfaces.speed,
        "parallel": parallel,
        "ranks": spread.speed,
        "shares": spread.memory,
        "growth": spread.growth,
        "contact": contact,
        "pressure": pressure,
        "lubricated-pressure": brownian_stress.pressure,
        "green-kubo": brownian_stress.green_kubo,
        "brownian-time": brownian_stress.speed,
        "flow": dense_flow.speed,
        "flow-sizes": dense_flow.sizes,
        "granular": dense_flow.granular,
        "jamming": dense_flow.jamming,
        "fibers": joints.speed,
        "persistence": joints.equilibrium,
    }
    every = [
        "solve",
        "direct",
        "small",
        "parallel",
        "ranks",
        "shares",
        "growth",
        "scaling",
        "boundaries",
        "layer",
        "memory",
        "peer",
        "step",
        "contact",
        "shear",
        "brownian-time",
        "flow",
        "flow-sizes",
        "granular",
        "held",
        "jams",
        "relax",
        "dry",
        "meshes",
        "fibers",
    ]
    OUT.mkdir(exist_ok=True)
    for name in sys.argv[1:] or every:
        print(f"\n{name}", flush=True)
        if name in own:
            own[name]()
        else:
            library(name)


if __name__ == "__main__":
    main()
