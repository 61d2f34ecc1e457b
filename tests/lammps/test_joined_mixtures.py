"""Joints together with the package's other features: ranks, restarts, shear, shapes and units."""

import shutil

import numpy as np
import pytest

from joined import bodies, bonds, box, energy_output, fiber_openings, words
from scenes import DATA, QUATERNION, VELOCITY, XYZ, YEAR, dump, thermo


def suspension(prism=False, boundary="p p p"):
    """Six fibers, of which two cross, with a motor on one and a link between two others."""
    script = box(
        ["fiber 2.1 3e3 2e3 0.05 0 0", "hinge 0 0 1.1 0 0 -1.1 0 0 1 speed 2", "link 5"],
        24,
        boundary,
        prism=prism,
    )
    random = np.random.default_rng(3)
    for k in range(6):
        start = random.uniform(-10, 10, 3) * [1, 1, 0.3]
        script += (
            f"create_fiber {1 + k % 2} 1 6 {words(start, random.normal(size=3) * [1, 1, 0.1])}\n"
        )
    script += bodies([(0, 0, 9)], first=37) + bonds((2, 36, 37), (3, 1, 12))
    return script


FLUID = "fix fluid all multiblob atom 1 shape 1 sphere 1 shape 2 sphere 0.9 blobs * 12 "
CONTACT = "fix gaps all contact/barrier 0.05 overlap relax tol 1e-5 "


def relaxed(lmp, **options):
    """The start of a script whose joints are closed and whose bodies are apart."""
    lmp(suspension(**options) + FLUID + "hydro none\n" + CONTACT + "\nrun 0\nwrite_restart start")
    return "read_restart start\n"


@pytest.mark.parametrize(
    ("fluid", "contact", "shear"),
    [
        ("hydro none", "friction * * 0.5", "rate 1"),
        ("hydro none order 2", "", "stress 2"),
        ("hydro near tol 1e-9", "", "stress 2"),
        ("tol 1e-9 order 2", None, "rate 1"),
        ("tol 1e-9 temp 1 5", "", "rate 1"),
        ("hydro none temp 1 5", "reflect yes", "stress 2"),
    ],
)
def test_ranks_agree_in_shear(lmp, monkeypatch, fluid, contact, shear):
    monkeypatch.setenv("MULTIBLOB_SPREAD_FROM", "0")
    script = (
        relaxed(lmp, prism=True) + f"fix shear all multiblob/shear xy {shear}\n{FLUID}{fluid}\n"
    )
    script += "" if contact is None else f"{CONTACT}{contact}\n"
    script += "timestep 0.02\n" + dump("xu yu zu", *QUATERNION, every=15)
    script += energy_output("f_shear[1] f_shear[3] xy", every=15) + "run 15"
    results = []
    for ranks in 1, 3:
        run = lmp(script, ranks)
        results.append(
            (
                run.last(*XYZ, *QUATERNION),
                [run.thermo[name][-1] for name in ("E_bond", "f_shear[1]")],
            )
        )
        cell = 24 * np.eye(3)
        cell[1, 0] = run.thermo["Xy"][-1]
        assert np.delete(fiber_openings(run.frames()[-1], 2.1, cell), np.s_[5::6]).max() < 1e-6
        if "stress" in shear:
            assert run.thermo["f_shear[3]"][-1] == pytest.approx(2, rel=2e-3)
    assert "new halos" in run.output
    assert results[1][0] == pytest.approx(results[0][0], abs=1e-3)
    assert results[1][1] == pytest.approx(results[0][1], rel=1e-3)


@pytest.mark.parametrize("control", ["fix deform", "rheometer"])
def test_a_fiber_crosses_a_sheared_boundary_as_it_would_open_fluid(lmp, control):
    def final_shape(periodic):
        script = box(
            ["fiber 2 500 500"],
            20 if periodic else 200,
            "p p p" if periodic else "f f f",
            prism=True,
        )
        script += "create_fiber 1 1 8 -5 6 0 1 1 0.2\nfix fluid all multiblob atom 1 shape 1 sphere 1 hydro none order 2 "
        if periodic and control == "rheometer":
            script += "\nfix shear all multiblob/shear xy rate 1\n"
        else:
            script += (
                "flow 0 1 0 0 0 0 0 0 0\n"
                + "fix shear all deform 1 xy erate 1 remap none\n" * periodic
            )
        return lmp(script + "timestep 0.02\n" + dump(*QUATERNION, every=100) + "run 100").last(
            *QUATERNION
        )

    assert final_shape(True) == pytest.approx(final_shape(False), abs=1e-6)


def test_a_straight_chain_has_the_stress_of_the_rigid_molecule(lmp):
    (lmp.folder / "blob.vertex").write_text("1\n0 0 0\n")
    script = box(["link 2.5", "link 5"], 30, "p p p", prism=True)
    script += bodies(np.outer([0, 2.5, 5], [0.6, 0.8, 0]))
    go = (
        "\nfix shear all multiblob/shear xy rate 1\ntimestep 1e-6\n"
        + thermo("f_shear[3] f_shear[5]")
        + "run 1"
    )
    rigid = lmp(
        script + "set atom * mol 1\nfix fluid all multiblob molecule 1 radius * 1 tol 1e-9" + go
    ).thermo
    script += (
        bonds((1, 1, 2), (1, 2, 3))
        + "fix fluid all multiblob atom 1 shape * file blob.vertex 1 tol 1e-9"
    )
    linked = lmp(script + go).thermo
    assert rigid["f_shear[3]"][-1] > 1.002
    assert linked["f_shear[5]"][-1] == pytest.approx(rigid["f_shear[5]"][-1], rel=1e-4)
    assert linked["f_shear[3]"][-1] - 1 == pytest.approx(rigid["f_shear[3]"][-1] - 1, rel=1e-4)


@pytest.mark.sanitize
@pytest.mark.parametrize("fluid", ["hydro none order 2", "tol 1e-9 temp 1 5"])
def test_a_restart_or_a_data_file_continues_a_run(lmp, fluid):
    fixes = f"{FLUID}{fluid}\n{CONTACT}\nfix push all addforce 1 0 0\ntimestep 0.02\n"
    go_on = dump(*QUATERNION, every=8) + energy_output(every=8) + "run 4"
    whole = lmp(relaxed(lmp) + fixes + "run 4\nwrite_restart half\nwrite_data half.data\n" + go_on)
    expected, energy = whole.last(*XYZ, *QUATERNION), whole.thermo["E_bond"]
    resumed = lmp("read_restart half\n" + fixes + go_on)
    assert resumed.last(*XYZ, *QUATERNION) == pytest.approx(
        expected, abs=1e-12 if "none" in fluid else 1e-5
    )
    start = "atom_style hybrid ellipsoid bond\nbond_style joint\nread_data half.data\n"
    assert lmp(start + fixes + go_on).thermo["E_bond"][0] == pytest.approx(energy[0], rel=1e-9)


@pytest.mark.skipif(YEAR < 2025, reason="this LAMMPS cannot read files of LAMMPS 2025")
def test_the_stored_restart_file_with_joints_still_opens(lmp):
    for name in "in.joints", "joints.restart":
        shutil.copy(DATA / "restart" / name, lmp.folder)
    start, fixes, _ = (lmp.folder / "in.joints").read_text().split("\n\n")
    go_on = dump(*QUATERNION, every=10) + "run 5"
    expected = lmp(f"{start}\n{fixes}\nrun 5\n{go_on}").last(*XYZ, *QUATERNION)
    stored = lmp(f"read_restart joints.restart\n{fixes}\n{go_on}").last(*XYZ, *QUATERNION)
    assert stored == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("boundary", ["wall -5", "wall -5 lid 12.0 poiseuille 1 0"])
def test_fibers_settle_on_a_wall_and_stay_closed(lmp, boundary):
    script = suspension(boundary="p p f") + f"{FLUID}{boundary} tol 1e-3\n"
    script += "fix gaps all contact/barrier 0.05 overlap relax friction * wall 0.5\n"
    script += "fix weight all addforce 0 0 -60\ntimestep 0.1\n" + dump(*QUATERNION, every=20)
    last = lmp(script + "run 20").frames()[-1]
    assert (last["z"] + 5 - np.where(last["type"] == 1, 1, 0.9)).min() == pytest.approx(
        0.05, rel=0.01
    )
    assert np.delete(fiber_openings(last, 2.1, 24 * np.eye(3)), np.s_[5::6]).max() < 1e-6


def test_bodies_with_inscribed_grids_may_overlap_at_their_joint(lmp):
    """A stiff joint that starts bent must push as a torque of the same size would."""
    script = box(["fiber 1.7 40 40 0 0.2 0", "ball 0 0 0.85 0 0 -0.85"])
    script += bodies([(0, 0, 0), (0, 0, 1.7)])
    fluid = "fix fluid all multiblob atom 1 shape 1 sphere 1 lubrication yes tol 1e-8 "
    go = "\ntimestep 1e-7\n" + dump(*VELOCITY) + "run 1"
    elastic = lmp(script + bonds((1, 1, 2)) + fluid + go).last(*VELOCITY)
    script += bonds((2, 1, 2)) + "variable t atom 8*(2*id-3)\n"
    assert elastic == pytest.approx(
        lmp(script + fluid + "torque 0 v_t 0" + go).last(*VELOCITY), abs=1e-6
    )


def test_metres_give_the_same_motion(lmp):
    def final_shape(unit, units):
        modulus = 300 * unit**4
        script = box(
            [f"fiber {words(2 * unit, modulus, modulus)}"],
            30 * unit,
            "p p p",
            units=units,
            prism=True,
        )
        script += f"create_fiber 1 1 8 0 {12 * unit} 0 -1 1 0 curvature {0.05 / unit} 0 0\n"
        script += f"fix fluid all multiblob atom 1 shape 1 sphere {unit} hydro near\n"
        script += (
            f"fix gaps all contact/barrier {0.05 * unit}\nfix shear all multiblob/shear xy rate 1\n"
        )
        return (
            lmp(script + "timestep 0.05\n" + dump("xu yu zu", every=30) + "run 30").last(
                "xu", "yu", "zu"
            )
            / unit
        )

    assert final_shape(1e-7, "si") == pytest.approx(final_shape(1, "lj"), abs=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("contact", [False, True])
def test_joints_have_not_drifted_after_100000_steps(lmp, contact):
    """A motor whirls a floppy fiber in shear. With contact, dhat tol is a tenth of the usual bound."""
    script = box(["fiber 2 30 300 0.4 0 0", "hinge 0 0 1 0 0 -1 0 0 1 speed 2"], boundary="s s s")
    script += "create_fiber 1 1 4 0 0 0 0 0 1 curvature 0 0 0\n" + bodies([(0, 0, 8)], first=5)
    script += bonds((2, 4, 5)) + "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none "
    script += "flow 0 0 1 0 0 0 0 0 0\n" + "fix gaps all contact/barrier 0.01 tol 1e-5\n" * contact
    frames = lmp(script + "timestep 0.05\n" + dump(*QUATERNION, every=1000) + "run 100000").frames()
    assert max(fiber_openings(frame, 2).max() for frame in frames) < (1e-7 if contact else 1e-6)
