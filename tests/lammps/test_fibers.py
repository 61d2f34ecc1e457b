"""Elastic fibers against the theory of rods, and the order and the stability of their steps."""

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.spatial.transform import Rotation

from common.files import columns
from joined import (
    bodies,
    bonds,
    box,
    chain,
    energy_output,
    fiber_openings,
    fiber_through,
    quaternions_of,
    rotations,
    words,
)
from scenes import QUATERNION, XYZ, dump, thermo

DRY = "fix fluid all multiblob atom 1 shape * sphere 1 hydro none "
SPHERE_DRAG = 6 * np.pi
TANGENT = (
    "2*(c_q[1]*c_q[3]+c_q[2]*c_q[4])",
    "2*(c_q[3]*c_q[4]-c_q[1]*c_q[2])",
    "1-2*(c_q[2]^2+c_q[3]^2)",
)


def bent(n, length, angles, coefficients, **options):
    """A fiber in the plane y = 0, whose bodies lean from z towards x by these angles."""
    turns = Rotation.from_rotvec(np.outer(angles, [0, 1, 0]))
    positions = fiber_through(turns, length)
    script = box([f"fiber {length} {coefficients}"], **options)
    return script + bodies(positions - positions.mean(0), quaternions_of(turns)) + chain(n)


def growth_rate(times, sizes):
    return np.polyfit(times, np.log(sizes), 1)[0]


def crossing(loads, rates):
    """The load at which the line through two growth rates is zero. They must lie on either side."""
    assert rates[0] < 0 < rates[1]
    return np.interp(0, rates, loads)


@pytest.mark.parametrize("load", [1, 10])
def test_a_clamped_fiber_takes_the_shape_of_the_elastica(lmp, load):
    """The clamp is the first body's centre, and the load F L^2 / B acts at the last one's."""
    n, length = 31, 60
    script = box([f"fiber 2 {length**2} 1000"]) + f"create_fiber 1 1 {n} 0 0 0 0 0 1\n"
    script += f"group clamp id 1\ngroup tip id {n}\nfix push tip addforce {load} 0 0\n"
    script += DRY + "fixed clamp\ntimestep 1e5\n" + energy_output(every=40)
    run = lmp(script + dump(every=40) + "run 40")
    s = np.linspace(0, 1, n)
    exact = solve_bvp(
        lambda _, y: [y[1], -load * np.cos(y[0]), np.sin(y[0]), np.cos(y[0]), y[1] ** 2 / 2],
        lambda a, b: [a[0], b[1], a[2], a[3], a[4]],
        s,
        [s, 0 * s, s, 0 * s, s],
        tol=1e-8,
    ).sol(s)
    assert np.abs(run.last("x", "z") / length - exact[2:4].T).max() < 1e-3
    assert run.thermo["E_bond"][-1] == pytest.approx(length * exact[4, -1], rel=2e-3)


def local_drags(lmp, shape):
    """A lone piece's drag across its axis and along it."""
    script = box(["link 1"]) + bodies([(0, 0, 0)])
    script += f"fix fluid all multiblob atom 1 shape 1 {shape} hydro none\n"
    script += "compute drag all multiblob/mobility resistance\n"
    run = lmp(script + thermo("c_drag[1][1] c_drag[3][3]") + "run 0")
    return run.thermo["c_drag[1][1]"][0], run.thermo["c_drag[3][3]"][0]


def buckling_threshold(ratio):
    """zeta e L^4 / B for a free fiber, with zeta across it and zeta / `ratio` along it.

    Its tension is T = -(zeta e / ratio) (L^2 / 4 - s^2) / 2, and a deflection h is neutral if
    B h'''' = (T h')' + zeta e (h + (1 - 1 / ratio) s h'), by a Galerkin method in Legendre polynomials.
    """
    s, weights = np.polynomial.legendre.leggauss(60)
    basis = [np.polynomial.Legendre.basis(k, domain=[-0.5, 0.5]) for k in range(0, 24, 2)]
    s = s / 2
    h, slope, bend = (np.array([p.deriv(k)(s) for p in basis]) for k in range(3))
    stiffness = (bend * weights) @ bend.T
    driving = (slope * weights * (0.25 - s * s) / (2 * ratio)) @ slope.T
    driving += (h * weights) @ (h + (1 - 1 / ratio) * s * slope).T
    values = np.linalg.eigvals(np.linalg.solve(driving, stiffness))
    return min(value.real for value in values if value.real > 1 and abs(value.imag) < 1e-9)


@pytest.mark.parametrize("shape", ["sphere 0.5", "rod 4 0.1"])
def test_a_free_fiber_buckles_in_compression_at_its_threshold(lmp, shape):
    """No body has the ratio of drags of an infinitely thin rod, so the theory takes the true one."""
    assert buckling_threshold(2) == pytest.approx(153.20, abs=0.005)
    n, piece = 30, 4
    across, along = local_drags(lmp, shape)
    exact = buckling_threshold(across / along)
    loads, rates = exact * np.array([0.97, 1.03]), []
    for load in loads:
        modulus = across / piece * (n * piece) ** 4 / load
        script = bent(n, piece, 1e-4 * np.linspace(-1, 1, n), f"{words(modulus, modulus)}")
        script += f"fix fluid all multiblob atom 1 shape 1 {shape} hydro none order 2 "
        script += "flow 1 0 0 0 0 0 0 0 -1\ntimestep 0.01\n" + dump(every=50)
        frames = lmp(script + "run 300").frames()[2:]
        rates.append(growth_rate(np.arange(5) / 2, [np.ptp(frame["x"]) for frame in frames]))
    assert crossing(loads, rates) == pytest.approx(exact, rel=0.01)


def test_a_follower_force_makes_a_clamped_fiber_flap_at_its_threshold(lmp):
    """The clamp is a body's centre, and the force acts at the far end of the last body."""
    n, piece = 41, 8
    length = (n - 0.5) * piece
    modulus = SPHERE_DRAG / piece * length**4  # so that times are in units of zeta L^4 / B
    loads, rates = 37.70 * np.array([0.97, 1.03]), []
    for load in loads:
        script = bent(n, piece, 1e-5 * np.arange(n), words(modulus, modulus), side=800)
        force = load * modulus / length**2
        script += f"group clamp id 1\ngroup tip id {n}\ncompute q all property/atom quatw quati quatj quatk\n"
        script += "".join(
            f"variable f{x} atom {-force}*({along})\n"
            for x, along in zip(XYZ, TANGENT, strict=True)
        )
        script += "fix push tip addforce v_fx v_fy v_fz\n" + DRY + "fixed clamp order 2\n"
        frames = lmp(script + "timestep 1e-4\n" + dump(every=2) + "run 1500").frames()[100:]
        tip = np.array([frame["x"][-1] - frame["x"][0] for frame in frames])
        peaks = 1 + np.flatnonzero((tip[1:-1] > tip[:-2]) & (tip[1:-1] > tip[2:]))
        assert len(peaks) >= 3
        rates.append(growth_rate(peaks, tip[peaks]))
    assert crossing(loads, rates) == pytest.approx(37.70, rel=0.01)


@pytest.mark.parametrize("twisting", [1.0, 1.5])
def test_a_twisted_ring_buckles_at_michells_threshold(lmp, twisting):
    """Its twist must exceed 2 pi sqrt(3) B / C. The ring's fiber is twisted at rest."""
    n, piece = 48, 2
    angles = 2 * np.pi * np.arange(n) / n
    turns = Rotation.from_rotvec(np.outer(angles, [0, 1, 0]))
    turns *= Rotation.from_rotvec(np.outer(1e-6 * np.cos(2 * angles), [1, 0, 0]))
    exact = 2 * np.pi * np.sqrt(3) / twisting
    twists, rates = exact * np.array([0.97, 1.03]), []
    for twist in twists:
        moduli = f"1e5 {1e5 * twisting} 0 0 {twist / (n * piece)}"
        script = box([f"fiber {piece} {moduli}", f"fiber {-piece} {moduli}"])
        script += bodies(fiber_through(turns, piece), quaternions_of(turns))
        script += chain(n) + bonds((2, 1, n)) + DRY + "order 2\ntimestep 0.1\n"
        frames = lmp(script + dump(every=50) + "run 300").frames()[2:]
        warps = [abs(np.fft.rfft(frame["y"])[2]) for frame in frames]
        rates.append(growth_rate(np.arange(5), warps))
    assert crossing(twists, rates) == pytest.approx(exact, rel=0.015)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("fluid", ["hydro none", "blobs * 12 tol 1e-8"])
def test_steps_of_a_thousand_times_the_explicit_limit_converge_at_their_order(lmp, order, fluid):
    """A helix that starts straight, in shear, while a motor of varying speed turns its first body."""
    n, modulus = 12, 8e5
    # Bending alone relaxes alternating rotations at 4 B / (8 pi L), and Euler's limit is 2 over that.
    limit = 2 / (4 * modulus / (8 * np.pi * 2))
    script = box([f"fiber 2 {modulus} {modulus} v_k 0 0.1", "hinge 0 0 1 0 0 -1.5 0 0 1 speed v_w"])
    script += f"create_fiber 1 1 {n} 0 0 0 1 0 1\nvariable k equal 0.1*sin(time/4)^2\n"
    script += "variable w equal sin(time/3)\n" + bodies([(0, 0, 0)], first=n + 1)
    script += f"set atom {n + 1} x $(x[{n}]+2.5/sqrt(2)) z $(z[{n}]+2.5/sqrt(2)) quat 0 1 0 45\n"
    script += bonds((2, n, n + 1)) + f"fix fluid all multiblob atom 1 shape 1 sphere 1 {fluid} "
    script += f"order {order} flow 0 0 0.2 0 0 0 0 0 0\n"
    ends = []
    for steps in 16, 32, 64:
        assert 1000 * limit < 2.1 / 64
        run = lmp(
            script + f"timestep {2.1 / steps}\n" + dump(*QUATERNION, every=steps) + f"run {steps}"
        )
        ends.append(run.last(*XYZ, *QUATERNION))
    errors = np.abs(np.diff(ends, axis=0)).max(axis=(1, 2))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize("modulus", [1e4, 1e9, 1e15])
def test_a_kinked_fiber_relaxes_at_any_stiffness(lmp, modulus):
    n = 60
    angles = np.cumsum(np.random.default_rng(2).normal(0, 0.5, n))
    script = bent(n, 2, angles, f"{modulus} {modulus}") + DRY + "\ntimestep 1\n"
    run = lmp(script + energy_output() + dump(*QUATERNION) + "run 10")
    energies = run.thermo["E_bond"]
    assert energies[0] == pytest.approx(modulus / 4 * (np.diff(angles) ** 2).sum())
    assert (np.diff(energies) <= 1e-18 * energies[0]).all()
    assert energies[-1] < (1e-2 if modulus < 1e9 else 1e-15) * energies[0]
    assert max(fiber_openings(frame, 2).max() for frame in run.frames()) < 1e-6
    x = [columns(frame, *XYZ).mean(0) for frame in run.frames()]
    assert x[-1] == pytest.approx(x[0], abs=1e-5)


def test_the_products_do_not_grow_with_a_fibers_length_or_stiffness(lmp):
    def products(n, modulus):
        script = (
            box([f"fiber 2 {modulus} {modulus}"], 2000) + f"create_fiber 1 1 {n} 0 0 {-n} 1 0 4\n"
        )
        script += (
            "fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12 flow 0 0 1 0 0 0 0 0 0\n"
        )
        return (
            lmp(script + "timestep 0.005\n" + thermo("f_fluid[1]") + "run 12")
            .thermo["f_fluid[1]"][5:]
            .mean()
        )

    counts = {(n, modulus): products(n, modulus) for n in (10, 160) for modulus in (1e3, 1e12)}
    assert max(counts.values()) < 1.5 * counts[10, 1e3]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.sanitize
def test_create_fiber_makes_a_helix_that_is_at_rest(lmp, ranks):
    curvature, twist, n = 0.2, 0.1, 40
    script = "newton off\n" * (ranks > 1) + box(
        [f"fiber 1.5 3 2 {curvature} 0 {twist}"], 30, "p p p"
    )
    script += f"create_fiber 1 1 {n} 5 0 0 1 0 0\ncreate_fiber 2 1 2 0 9 9 0 1 0 curvature 0 0 0\n"
    run = lmp(script + DRY + "\n" + dump("xu yu zu") + energy_output("bonds") + "run 0", ranks)
    assert run.thermo["Bonds"][0] == n
    assert run.thermo["E_bond"][0] == pytest.approx(
        1.5 * (3 * curvature**2 + 2 * twist**2) / 2, rel=0.01
    )
    x = run.last("xu", "yu", "zu")
    rate = np.hypot(curvature, twist)
    assert np.diff(x[:n, 0]) == pytest.approx(1.5 * twist / rate)
    assert np.ptp(x[:n, 1]) / 2 == pytest.approx(curvature / rate**2, rel=0.02)
    assert x[-1] - x[-2] == pytest.approx([0, 1.5, 0])


@pytest.mark.sanitize
def test_an_atom_style_variable_bends_a_fiber(lmp):
    script = box(["fiber 2 1e6 1e6 0 v_k 0"]) + "create_fiber 1 1 8 0 0 0 0 0 1\n"
    script += "variable k atom 0.02*id*time\n" + DRY + "\ntimestep 1\n"
    turns = rotations(lmp(script + dump(*QUATERNION, every=2) + "run 2").last(*QUATERNION))
    bends = (turns[:-1].inv() * turns[1:]).as_rotvec()[:, 1]
    assert bends == pytest.approx(2 * 0.04 * (np.arange(7) + 1.5), rel=0.01)


def test_a_fiber_that_is_twisted_too_far_is_an_error(lmp):
    script = box(["fiber 2 1e3 1"]) + "create_fiber 1 1 3 0 0 0 0 0 1\ngroup ends id 1 3\n"
    script += "variable w atom id-2\n" + DRY + "move ends 0 0 0 0 0 v_w\ntimestep 0.1\nrun 50"
    assert "is twisted by more than half a turn" in lmp.error(script)


def trefoil(n, piece):
    """The orientations along an open overhand knot, with tails along x."""
    t = np.linspace(-2.6, 2.6, 4000)
    curve = np.c_[np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t), -np.sin(3 * t)]
    curve = np.vstack([curve[0] + [-3, -1.5, 4], curve, curve[-1] + [3, -1.5, -4]])
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1))]
    ends = np.array([np.interp(np.linspace(0, along[-1], n + 1), along, x) for x in curve.T]).T
    tangents = np.diff(ends, axis=0)
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    turns, last = [Rotation.identity()], np.array([0, 0, 1.0])
    for tangent in tangents:
        axis = np.cross(last, tangent)
        angle = np.arctan2(np.linalg.norm(axis), last @ tangent)
        turns.append(
            Rotation.from_rotvec(angle * axis / max(np.linalg.norm(axis), 1e-300)) * turns[-1]
        )
        last = tangent
    turns = Rotation.concatenate(turns[1:])
    return fiber_through(turns, piece), quaternions_of(turns)


def knot_determinant(x, seed=1):
    """|A(-1)| for the Alexander polynomial of the line, closed far away: 3 for a trefoil, 1 for none."""
    centre, size = x.mean(0), 100 * np.ptp(x)
    out = [centre + size * (end - centre) / np.linalg.norm(end - centre) for end in (x[-1], x[0])]
    away = centre + size * Rotation.random(random_state=seed).apply([0, 0, 3])
    loop = Rotation.random(random_state=seed + 1).apply(np.vstack([x, out[0], away, out[1]]))
    steps = np.roll(loop, -1, axis=0) - loop
    crossings = []  # the places along the loop that pass under and over
    for i, j in zip(*np.triu_indices(len(loop), 2), strict=True):
        directions = np.c_[steps[i, :2], -steps[j, :2]]
        # Pieces of a taut line are parallel to within rounding, and do not cross.
        parallel = (
            abs(np.linalg.det(directions)) < 1e-12 * np.linalg.norm(directions, axis=0).prod()
        )
        if j - i < len(loop) - 1 and not parallel:
            s, t = np.linalg.solve(directions, (loop[j] - loop[i])[:2])
            if 0 < s < 1 and 0 < t < 1:
                lower = (loop[i] + s * steps[i])[2] < (loop[j] + t * steps[j])[2]
                crossings.append((i + s, j + t) if lower else (j + t, i + s))
    crossings.sort()
    n = len(crossings)
    matrix = np.zeros((n, n))
    for k, (_, over) in enumerate(crossings):
        matrix[k, k] += 1
        matrix[k, (k + 1) % n] += 1
        matrix[k, np.searchsorted([under for under, _ in crossings], over) % n] -= 2
    return round(abs(np.linalg.det(matrix[1:, 1:])))


@pytest.mark.parametrize("contact", ["", "friction * * 0.3"])
def test_a_knot_that_is_pulled_tight_stays_tied(lmp, contact):
    n = 50
    x, quaternions = trefoil(n, 2)
    script = box(["fiber 2 50 50"]) + bodies(x, quaternions) + chain(n)
    pull = 200 * (x[-1] - x[0]) / np.linalg.norm(x[-1] - x[0])
    script += f"group head id 1\ngroup tail id {n}\nfix head head addforce {words(-pull)}\n"
    script += f"fix tail tail addforce {words(pull)}\n" + DRY + "\ntimestep 0.1\n"
    script += dump(*QUATERNION, every=100)
    frames = lmp(script + f"fix gaps all contact/barrier 0.02 {contact}\nrun 800").frames()
    assert [knot_determinant(columns(frame, *XYZ)) for frame in frames] == [3] * 9
    x = columns(frames[-1], *XYZ)
    assert np.linalg.norm(x[-1] - x[0]) > 2 * n - 30
    apart = np.linalg.norm(x[:, None] - x, axis=2)[np.triu_indices(n, 2)]
    assert 2.02 <= apart.min() < 2.0202
    assert max(fiber_openings(frame, 2).max() for frame in frames) < 1e-6
    if not contact:
        assert knot_determinant(lmp(script + "run 800").last(*XYZ)) == 1
