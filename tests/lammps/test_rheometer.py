"""fix multiblob/shear."""

import numpy as np
import pytest
from scipy.optimize import linprog

from common.files import columns, read_dump
from scenes import XYZ, dump, fix_columns, thermo

ITEMS = fix_columns("shear", 1, 8)
RATE, STRAIN, STRESS, VISCOSITY, N1, N2, PRESSURE, FRACTION = ITEMS
CONTACT = "fix gaps all contact/barrier 0.01 overlap relax "


def box(bodies, fraction, style="sphere", units="lj", radius=1.0):
    side = radius * (bodies * 4 * np.pi / 3 / fraction) ** (1 / 3)
    script = f"units {units}\natom_style {style}\nregion box prism {f'0 {side} ' * 3} 0 0 0\n"
    return script + f"create_box 1 box\ncreate_atoms 1 random {bodies} 3 NULL\n"


def fluid(keywords, eta=1.5, radius=1.0):
    return f"fix fluid all multiblob atom {eta} shape 1 sphere {radius} blobs 1 12 {keywords}\n"


@pytest.mark.sanitize
@pytest.mark.parametrize("plane", ["xy", "xz", "yz"])
@pytest.mark.parametrize("control", ["rate -2", "stress 3"])
def test_isolated_spheres_have_einsteins_viscosity_and_follow_the_box(lmp, plane, control):
    script = box(5, 0.02) + "change_box all xy final 2 xz final -1 yz final 3 units box\n"
    script += fluid("hydro none").replace("blobs 1 12", "blobs 1 162")
    script += f"fix shear all multiblob/shear {plane} {control}\ntimestep 0.05\n"
    script += dump("xu", "yu", "zu", every=20) + thermo(*ITEMS, plane, every=20)
    run = lmp(script + "run 20", ranks=2)
    last = {name: values[-1] for name, values in run.thermo.items()}
    assert (last[VISCOSITY] - 1) / 0.02 == pytest.approx(2.5, rel=0.01)
    assert last[RATE if "rate" in control else STRESS] == pytest.approx(float(control.split()[1]))
    assert last[STRESS] == pytest.approx(1.5 * last[RATE] * last[VISCOSITY])
    assert last[STRAIN] == pytest.approx(last[RATE])
    assert last[FRACTION] == pytest.approx(0.02)
    start, end = run.frames()
    flow, gradient = (axis + "u" for axis in plane)
    assert end[flow] - start[flow] == pytest.approx(last[STRAIN] * start[gradient], abs=1e-4)


@pytest.mark.parametrize("hydro", ["hydro near", "lubrication yes order 2"])
def test_a_set_rate_is_fix_deform_with_flow_and_has_the_stress_of_compute_pressure(lmp, hydro):
    start = box(20, 0.4) + "pair_style soft 2.5\npair_coeff * * 5\nneigh_modify delay 0\n"
    end = CONTACT + "tol 1e-5 friction * * 0.3\ntimestep 0.05\n" + dump("xu", "yu", "zu", every=12)
    script = start + fluid(f"{hydro} tol 1e-9 flow 0 1 0 0 0 0 0 0 0") + end
    script += "fix shear all deform 1 xy erate 1 remap none\n"
    script += "compute p all pressure NULL fix\ncompute q all pressure NULL pair\n"
    script += "fix_modify fluid virial yes\nfix_modify gaps virial yes\n"
    before = lmp(script + thermo("c_p[*]", "c_q[*]") + "run 12")
    places, log = before.last("xu", "yu", "zu"), before.thermo
    # A step is driven by the potential's forces at its start.
    p = {k: log[f"c_p[{k}]"][1:] + log[f"c_q[{k}]"][:-1] for k in range(1, 5)}
    script = start + fluid(f"{hydro} tol 1e-9") + end + "fix shear all multiblob/shear xy rate 1\n"
    run = lmp(script + thermo(*ITEMS) + "run 12")
    assert run.last("xu", "yu", "zu") == pytest.approx(places, abs=1e-4)
    expected = {
        STRESS: 1.5 - p[4],
        N1: p[2] - p[1],
        N2: p[3] - p[2],
    }
    for item, values in expected.items():
        assert run.thermo[item][1:] == pytest.approx(values, abs=1e-3 * expected[STRESS].max())


@pytest.mark.parametrize(
    ("hydro", "ranks"),
    [
        ("hydro none", 2),
        ("hydro near", 1),
        pytest.param("hydro near order 2", 2, marks=pytest.mark.sanitize),
        ("hydro full", 1),
        ("lubrication yes tol 1e-4", 2),
    ],
)
def test_a_set_stress_is_met_in_every_step_and_its_rates_give_it_back(lmp, hydro, ranks):
    start = box(30, 0.45) + "pair_style soft 2.3\npair_coeff * * 3\nneigh_modify delay 0\n"
    start += fluid(hydro) + CONTACT + "friction * * 0.5\ntimestep 0.01\n"
    end = thermo(*ITEMS) + "run 25"
    script = start + "variable s equal 20*(1-2*(step>=20))\n"
    log = lmp(script + "fix shear all multiblob/shear xy stress v_s\n" + end, ranks=ranks).thermo
    stresses = np.repeat([20, -20], [20, 5])
    assert log[STRESS][1:] == pytest.approx(stresses, rel=2e-3)
    assert np.diff(log[STRAIN]) == pytest.approx(0.01 * log[RATE][1:])
    assert -log[RATE][21] > 1.1 * log[RATE][20] > 0  # contacts open when the flow reverses
    if "order 2" in hydro:
        return
    script = start + "variable r equal "
    script += "+".join(f"(step=={n})*({rate:.12g})" for n, rate in enumerate(log[RATE][1:]))
    again = lmp(script + "\nfix shear all multiblob/shear xy rate v_r\n" + end, ranks=ranks).thermo
    assert again[STRESS][1:] == pytest.approx(stresses, rel=0.02)


@pytest.mark.parametrize("order", [1, 2])
def test_an_oscillating_strain_converges_at_the_order_of_the_step(lmp, order):
    def error(steps):
        script = box(2, 0.01) + fluid(f"hydro none order {order}") + f"timestep {2 / steps}\n"
        script += "variable r equal cos(time)\nfix shear all multiblob/shear xy rate v_r\n"
        run = lmp(script + thermo(*ITEMS) + dump("xu", "yu", every=steps) + f"run {steps}")
        start, end = run.frames()
        strain = run.thermo[STRAIN][-1]
        assert end["xu"] - start["xu"] == pytest.approx(strain * start["yu"], abs=1e-5)
        return abs(strain - np.sin(2))

    assert np.log2(error(100) / error(200)) == pytest.approx(order, abs=0.25)


def triangular_lattice():
    """Layers of spheres that all touch in the plane of shear, and so cannot be sheared."""
    x, y, z = 2.01005 * np.array([1, np.sqrt(0.75), 1.2])
    script = f"atom_style sphere\nregion box prism 0 {3 * x} 0 {4 * y} 0 {3 * z} 0 0 0\n"
    script += "create_box 1 box\n"
    for i, j, k in np.ndindex(3, 4, 3):
        script += (
            f"create_atoms 1 single {(i + j % 2 / 2 + 0.1) * x} {(j + 0.1) * y} {(k + 0.1) * z}\n"
        )
    return script


@pytest.mark.parametrize("hydro", ["hydro none", "hydro near", "hydro full"])
def test_a_jam_bears_a_set_stress_at_no_rate(lmp, hydro):
    start = triangular_lattice() + fluid(hydro) + "fix gaps all contact/barrier 0.01\n"
    start += "fix shear all multiblob/shear xy stress 10\ntimestep 0.01\n"
    log = lmp(start + thermo(*ITEMS) + "run 30").thermo
    assert log[STRESS][1:] == pytest.approx(10, rel=1e-3)
    assert abs(log[STRAIN]).max() < 1e-4
    assert not log[RATE][-10:].any() and not log[VISCOSITY][-10:].any()


def densest_nearby(places, side, dhat):
    """The volume fraction to which small moves can grow equal spheres, by linear programs."""
    i, j = np.triu_indices(len(places), 1)
    for _ in range(30):
        apart = places[i] - places[j]
        apart -= side * np.round(apart / side)
        distances = np.linalg.norm(apart, axis=1)
        near = np.flatnonzero(distances < distances.min() + 0.08)
        closing = np.zeros((len(near), *places.shape))
        normals = apart[near] / distances[near, None]
        closing[range(len(near)), i[near]], closing[range(len(near)), j[near]] = -normals, normals
        best = linprog(
            np.r_[np.zeros(places.size), -1],
            np.c_[closing.reshape(len(near), -1), np.ones(len(near))],
            distances[near],
            bounds=[(-0.01, 0.01)] * places.size + [(None, None)],
        ).x
        places = places + best[:-1].reshape(-1, 3)
    return len(places) * np.pi / 6 * ((best[-1] - dhat) / side) ** 3


def test_compressed_spheres_stop_only_at_a_true_jam_and_name_its_volume_fraction(lmp):
    script = (
        box(40, 0.55) + fluid("hydro none") + "fix gaps all contact/barrier 0.001 overlap relax\n"
    )
    script += "fix press all deform 1 x erate -0.1 y erate -0.1 z erate -0.1 remap none\n"
    script += "variable side atom lx\n" + dump("v_side") + "dump_modify out flush yes\n"
    message = lmp.error(script + "timestep 0.01\nrun 200")
    assert "the bodies are jammed at a volume fraction of " in message
    assert "forces" not in message and "step is too long" not in message
    frame = read_dump(lmp.folder / "out.dump")[-1]
    side = frame["v_side"][0]
    fraction = 40 * 4 * np.pi / 3 / side**3
    assert float(message.split("fraction of ")[1].split(":")[0]) == pytest.approx(
        fraction, abs=1e-4
    )
    assert densest_nearby(columns(frame, *XYZ), side, 0.001) < fraction * (
        1 + 2 * 0.003
    )  # two steps


def test_the_particle_pressure_of_brownian_spheres_alone_is_n_k_t(lmp):
    script = (
        box(10, 0.01) + fluid("hydro none temp 2 1") + "fix shear all multiblob/shear xy rate 1\n"
    )
    run = lmp(script + thermo(*ITEMS, "vol") + "run 2")
    assert run.thermo[PRESSURE][-1] == pytest.approx(10 * 2 / run.thermo["Volume"][-1])
    assert "WARNING" not in run.output


def test_metres_and_atmospheres_give_the_same_viscosity(lmp):
    def viscosity(units, radius, eta, stress, timestep):
        script = box(12, 0.4, units=units, radius=radius) + fluid("hydro near", eta, radius)
        script += f"fix gaps all contact/barrier {0.01 * radius} overlap relax friction * * 0.5\n"
        script += f"fix shear all multiblob/shear xy stress {stress}\ntimestep {timestep}\n"
        return lmp(script + thermo(*ITEMS) + "run 10").thermo

    expected = viscosity("lj", 1, 1, 5, 0.03)
    poise_in_atmospheres_femtoseconds = 0.1 / 101325 * 1e15
    for log in (
        viscosity("si", 1e-6, 1e-3, 0.5, 3e-4),
        viscosity("real", 10, 0.01, 5, 0.03 * 0.01 * poise_in_atmospheres_femtoseconds),
    ):
        assert log[VISCOSITY] == pytest.approx(expected[VISCOSITY], rel=0.01)
        assert log[STRAIN] == pytest.approx(expected[STRAIN], rel=0.01)


@pytest.mark.sanitize
def test_a_restart_and_a_new_definition_go_on_from_the_strain(lmp):
    fixes = fluid("hydro near tol 1e-9") + CONTACT + "tol 1e-5\ntimestep 0.05\n"
    fixes += "fix shear all multiblob/shear xy stress 10\n" + thermo(*ITEMS)
    end = dump() + "run 5"
    whole = lmp(box(20, 0.4) + fixes + "run 10\nwrite_restart half.restart\n" + end)
    places, strain = whole.last(*XYZ), whole.thermo[STRAIN][-1]
    for script in "read_restart half.restart\n", box(20, 0.4) + fixes + "run 10\n":
        run = lmp(script + fixes + end)
        assert run.last(*XYZ) == pytest.approx(places, abs=1e-5)
        assert run.thermo[STRAIN][-1] == pytest.approx(strain, rel=1e-6)


def test_too_large_a_strain_in_each_step_of_a_dense_flow_is_reported(lmp):
    def warns(timestep):
        script = box(60, 0.52) + fluid("hydro near") + CONTACT + "friction * * 0.5\n"
        script += f"fix shear all multiblob/shear xy rate 1\ntimestep {timestep}\n"
        return (
            "of the contact stress is an error"
            in lmp(script + f"run {round(1.2 / timestep)}").output
        )

    assert warns(0.04)
    assert not warns(0.005)


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("before", "keywords", "arguments", "cause"),
    [
        ("change_box all ortho\n", "", "xy rate 1", "the box must be triclinic"),
        ("change_box all boundary p p f\n", "", "xy rate 1", "periodic in all three"),
        ("", "flow 0 1 0 0 0 0 0 0 0", "xy rate 1", "must not have flow"),
        ("", "flowmodel advect", "xy rate 1", "flowmodel advect"),
        ("fix d all deform 1 x erate 1 remap none\n", "", "xy rate 1", "fix deform"),
        ("", "fixed all", "xy stress 1", "is held against the flow"),
        ("", "", "yx rate 1", "the plane of shear must be"),
        ("", "", "xy strain 1", "rate or stress"),
        ("", "", "xy rate v_none", "variable none does not exist"),
        ("", "", "xy rate 1 2", "unexpected argument"),
    ],
)
def test_bad_input_is_refused_with_its_cause(lmp, before, keywords, arguments, cause):
    script = box(2, 0.01) + before + fluid(f"hydro none {keywords}")
    assert cause in lmp.error(script + f"fix shear all multiblob/shear {arguments}\nrun 1")
