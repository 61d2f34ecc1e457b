"""Lubricated Brownian hard spheres: their pressure, their viscosity, and the cost of a run."""

import numpy as np

from common.files import Array, Table, read_thermo
from common.statistics import mean_and_error
from running import OUT, loop_seconds, run_script


def steady(**variables: object) -> Table:
    """The thermo output of in.colloids, after its first twentieth."""
    run_script("in.colloids", **variables)
    log = read_thermo(OUT / "log.lammps")
    return {name: values[len(values) // 20 :] for name, values in log.items()}


def shown(series: Array, blocks: int = 10) -> str:
    return "{:.3f} +- {:.3f}".format(*mean_and_error(series, blocks))


def pressure() -> None:
    print("Carnahan and Starling's Z is 9.385")
    cases = [("near", 256, dhat, dt) for dhat in (0.02, 0.002) for dt in (8e-3, 4e-3, 2e-3, 1e-3)]
    for hydro, bodies, dhat, timestep in [*cases, ("full", 64, 0.02, 1e-3)]:
        log = steady(
            hydro=hydro,
            bodies=bodies,
            dhat=dhat,
            timestep=timestep,
            time=20 if hydro == "near" else 10,
        )
        print(
            f"hydro {hydro}, dhat {dhat}, step {timestep}: Z is {shown(log['v_contact'])} "
            f"from contact, and {shown(log['v_particle'])} from the particle pressure",
            flush=True,
        )


def green_kubo() -> None:
    fraction, dhat, peclet = 0.3, 0.002, 0.5
    for hydro, bodies, time, timestep in ("near", 64, 600, 0.001), ("full", 27, 200, 0.004):
        lags = round(1 / timestep)  # the stress relaxes in about 0.2
        case = {"hydro": hydro, "bodies": bodies, "fraction": fraction, "dhat": dhat}
        log = steady(**case, timestep=timestep, time=time)
        stress = np.array([log[f"v_{name}"] for name in ("xy", "xz", "yz", "n1", "n2")])
        # The trapezoidal rule. The first lag stands in for zero lag, which has the white noise.
        sums = stress.cumsum(1)
        later = stress[:, 1 : 1 - lags] / 2 + sums[:, lags:] - sums[:, :-lags]
        volume = bodies * 4 * np.pi / 3 / fraction * (1 + dhat / 2) ** 3
        integral = volume / (6 * np.pi) * timestep * (stress[:, :-lags] * later).mean(0)

        log = steady(**case, timestep=timestep, time=time / 8, peclet=1e-3, quiet=10)
        hydrodynamic = 1 + log["v_xy"][log["Step"] % 10 == 0] / 1e-3
        sheared = steady(**case, timestep=timestep, time=time / 2, peclet=peclet)
        print(
            f"hydro {hydro}: the viscosity is {shown(hydrodynamic)} at high frequency, plus "
            f"{shown(integral, 20)} by Green-Kubo; and {shown(1 + sheared['v_xy'] / peclet, 20)} "
            f"at a Peclet number of {peclet}",
            flush=True,
        )


def speed() -> None:
    for hydro, time in ("near", 1), ("full", 0.05):
        for tol in 1e-2, 1e-3:
            output = run_script("in.colloids", hydro=hydro, bodies=500, time=time, tol=tol)
            seconds = loop_seconds(output) / time
            print(f"hydro {hydro}, tol {tol}: {seconds:.3g} s for a Brownian time", flush=True)
