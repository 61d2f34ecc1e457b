"""fix multiblob against right answers from outside the project."""

import subprocess

import numpy as np
import pytest

from common.files import columns
from common.shapes import axes
from scenes import BUILD, DATA, QUATERNION, VELOCITY, XYZ, atoms, dump, thermo


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("case", "keyword"),
    [("spheres", ""), ("spheres", "sum fast"), ("unequal_blobs", "sum direct"), ("wall", "wall 0")],
)
def test_reference_suspensions(lmp, case, keyword, ranks):
    folder = DATA / "mobility" / case
    header = (folder / "answer.txt").read_text().splitlines()
    names = header[2].split()[2:]
    answer = np.loadtxt(folder / "answer.txt")
    convert = [BUILD / "bin/clones2data", "-o", "bodies.data"]
    setup = subprocess.check_output(
        convert + [folder / f"{name}.clones" for name in names], cwd=lmp.folder, text=True
    )
    setup, _, fix = setup.strip().rpartition("\n")
    parts = ["fx", "fy", "fz", "tx", "ty", "tz"]
    script = f"{setup}\nfix loads all property/atom {' '.join('d_' + part for part in parts)}\n"
    script += f"compute loads all property/atom {' '.join('d_' + part for part in parts)}\n"
    for i, row in enumerate(answer, 1):
        script += f"set atom {i} {' '.join(f'd_{part} {value}' for part, value in zip(parts, row, strict=False))}\n"
    script += "".join(f"variable {part} atom c_loads[{k}]\n" for k, part in enumerate(parts, 1))
    # The forces are added by a fix that is defined after the integrator.
    script += fix.replace("ETA", header[0].split()[-1]).replace("BLOB_RADIUS", "9.9")
    script += f" torque v_tx v_ty v_tz tol 1e-10 {keyword}\nfix push all addforce v_fx v_fy v_fz\n"
    run = lmp(script + dump(*VELOCITY, "vx vy vz") + "run 1", ranks)
    assert np.abs(run.last(*VELOCITY) - answer[:, 6:]).max() < 1e-9 * np.abs(answer[:, 6:]).max()
    assert np.array_equal(run.last("vx", "vy", "vz"), run.last(*VELOCITY[:3]))


def test_two_spheres_follow_the_exact_series(lmp):
    distance = 3
    for second, drag, allowed in (1, 0.698305, 3.6e-4), (-1, 2.038655, 0.0075):
        script = atoms((0, 0, 0), (0, 0, distance)) + f"variable fz atom (id==1)+{second}*(id==2)\n"
        script += (
            "fix push all addforce 0 0 v_fz\nfix fluid all multiblob atom 1 shape 1 sphere 1\n"
        )
        speed = lmp(script + dump(*VELOCITY) + "run 1").last(VELOCITY[2])[0, 0]
        assert 1 / (6 * np.pi * speed) == pytest.approx(drag, rel=allowed)


# The SI values of each style's units of length, time, force and viscosity.
UNITS = {
    "lj": (1, 1, 1, 1),
    "si": (1, 1, 1, 1),
    "cgs": (1e-2, 1, 1e-5, 0.1),
    "real": (1e-10, 1e-15, 4184 / 6.02214e23 / 1e-10, 0.1),
    "metal": (1e-10, 1e-12, 1.602176e-9, 0.1),
    "micro": (1e-6, 1e-6, 1e-9, 1e-3),
    "nano": (1e-9, 1e-9, 1e-12, 1e-3),
    "electron": (5.291772e-11, 1e-15, 8.238723e-8, 1),
}


@pytest.mark.parametrize("units", UNITS)
def test_stokes_law_in_every_unit_style_whatever_the_mass(lmp, units):
    length, time, force, viscosity = UNITS[units]
    radius = 2.3e-7 if units == "si" else 2.3
    script = (
        atoms((0, 0, 0), style="sphere", units=units, side=10 * radius)
        + f"set atom 1 diameter {2 * radius}\n"
    )
    script += f"fix push all addforce 0.7 0 0\nfix fluid all multiblob atom 1.9 shape 1 sphere atom torque 0 {0.4 * radius} 0\n"
    script += "timestep 3e-13\n" + dump("vx omegay")
    run = lmp(script + "run 1\nset atom 1 mass 777\nrun 1")
    drag = np.pi * 1.9 * viscosity * radius * length
    expected = [
        0.7 * force / (6 * drag) * time / length,
        0.4 * force / (8 * drag * radius * length) * time,
    ]
    for frame in run.frames()[1], run.frames()[-1]:
        assert columns(frame, "vx", "omegay")[0] == pytest.approx(expected, rel=1e-5, abs=0)
    assert run.last("x")[0, 0] == pytest.approx(6e-13 * expected[0], rel=1e-5, abs=0)


def test_a_rod_in_shear_follows_a_jeffery_orbit_that_closes_as_dt_shrinks(lmp):
    def axis_history(dt, steps):
        script = atoms((0, 0, 0)) + "set atom 1 quat 0 1 0 50\n"
        script += (
            "fix fluid all multiblob atom 0.8 shape 1 rod 3 0.5 blobs 1 40 flow 0 2 0 0 0 0 0 0 0\n"
        )
        frames = lmp(script + f"timestep {dt}\n" + dump(*QUATERNION) + f"run {steps}").frames()
        return axes(np.concatenate([columns(frame, *QUATERNION) for frame in frames]))

    # Along the flow a body of effective aspect ratio r turns at -rate / (1 + r^2).
    start, next_ = axis_history(1e-5, 1)
    aspect = np.sqrt(-2 / (np.arctan2(next_[1], next_[0]) / 1e-5) - 1)
    assert 2.3 < aspect < 3
    period = 2 * np.pi / 2 * (aspect + 1 / aspect)
    misses = []
    for steps in 400, 1600:
        history = axis_history(period / steps, steps)
        phase = np.linspace(0, 2 * np.pi, steps + 1)
        exact = np.column_stack(
            [start[0] * np.cos(phase), -start[0] / aspect * np.sin(phase), start[2] + 0 * phase]
        )
        misses.append(np.abs(history - exact / np.linalg.norm(exact, axis=1, keepdims=True)).max())
    assert misses[1] < 0.3 * misses[0]
    assert misses[1] < 0.01


@pytest.mark.parametrize(("model", "turning"), [("full", -0.35), ("advect", 0)])
def test_a_sphere_in_shear(lmp, model, turning):
    script = atoms((0, 3, 0)) + "variable rate equal 0.7\nvariable spin equal 0\n"
    script += f"fix fluid all multiblob atom 2 shape 1 sphere 1.5 flow 0 v_rate 0 0 0 0 0 0 0 flowmodel {model} torque 0 0 v_spin\n"
    assert lmp(script + dump(*VELOCITY) + "run 1").last(*VELOCITY)[0] == pytest.approx(
        [2.1, 0, 0, 0, 0, turning], abs=1e-6
    )


def test_hydro_none_gives_each_body_its_lone_mobility(lmp):
    script = atoms((0, 0, 0), (2.2, 0, 0), types=2) + "fix push all addforce 0 0 1\n"
    script += "fix fluid all multiblob atom 1.3 shape 1 sphere 1 shape 2 rod 4 1 hydro none\n"
    speeds = lmp(script + dump(*VELOCITY) + "run 1").last(VELOCITY[2])[:, 0]
    assert 1 / (1.3 * speeds) == pytest.approx([6 * np.pi, 24.793], rel=0.003)


@pytest.mark.sanitize
def test_counts_log_blobs_and_meshes(lmp):
    script = atoms((0, 0, 0), (9, 0, 0), types=2) + "fix push all addforce 0 0 1\n"
    script += "fix fluid all multiblob atom 1 blobs 1 170 shape 1 sphere 2 shape 2 boomerang 4 0.5 meshes body\n"
    script += "compute blobs all multiblob/blobs\ndump blobs all local 1 blobs.dump c_blobs[*]\n"
    run = lmp(script + "timestep 1e-9\n" + thermo("f_fluid[*]") + "run 1", threads=2)
    assert "2 thread(s)" in run.output
    assert "type 1: 162 blobs of radius 0.185192, resistance error" in run.output
    blobs = run.last(*(f"c_blobs[{k}]" for k in range(1, 6)), dump="blobs.dump")
    assert 2 <= run.thermo["f_fluid[1]"][1] < 10
    assert (run.thermo["f_fluid[2]"][1], run.thermo["f_fluid[3]"][1]) == (len(blobs), 2)
    assert np.linalg.norm(blobs[blobs[:, 0] == 1, 1:4], axis=1) == pytest.approx(
        2 * 0.973966, rel=1e-5
    )

    lines = [line.split() for line in (lmp.folder / "body.1.obj").read_text().splitlines()]
    points = np.array([line[1:] for line in lines if line[0] == "v"], dtype=float)
    corners = points[np.array([line[1:] for line in lines if line[0] == "f"], dtype=int) - 1]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(4 / 3 * np.pi * 8, rel=0.04)
    assert (lmp.folder / "body.2.obj").stat().st_size > 0


def test_the_step_is_forward_euler_with_the_exponential_map(lmp):
    script = atoms((1, 2, 3), style="sphere") + "fix push all addforce 3 -2 1\n"
    script += "fix fluid all multiblob atom 1 shape 1 boomerang 4 0.5 torque 9 5 -7\ntimestep 2.0\n"
    run = lmp(script + dump(*VELOCITY, *QUATERNION) + "run 1")
    velocity = run.last(*VELOCITY)[0]
    speed = np.linalg.norm(velocity[3:])
    assert run.last(*XYZ)[0] == pytest.approx([1, 2, 3] + 2 * velocity[:3], abs=1e-14)
    assert run.last(*QUATERNION)[0] == pytest.approx(
        [np.cos(speed), *(np.sin(speed) * velocity[3:] / speed)], abs=1e-14
    )
