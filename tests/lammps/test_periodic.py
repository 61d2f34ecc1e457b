"""Periodic boxes, shear and stress."""

import numpy as np
import pytest

from common.files import columns
from scenes import VELOCITY, XYZ, atoms, dump, thermo

SHEAR = "change_box all triclinic\nfix shear all deform 1 xy erate 0.5 remap {remap}\n"
FLOW = "flow 0 0.5 0 0 0 0 0 0 0"


def test_one_blob_follows_hasimoto(lmp):
    (lmp.folder / "one.vertex").write_text("1\n0 0 0\n")
    script = atoms((1, 2, 3), boundary="p p p", side=8) + "fix push all addforce 0 2 0\n"
    run = lmp(
        script
        + "fix fluid all multiblob atom 0.7 shape 1 file one.vertex 0.4 tol 1e-9\n"
        + dump(*VELOCITY)
        + "run 1",
        ranks=2,
    )
    exact = (1 - 2.837297 / 20 + 4 * np.pi / 3 / 20**3) / (6 * np.pi * 0.7 * 0.4)
    assert run.last(VELOCITY[1])[0, 0] == pytest.approx(2 * exact, rel=1e-7)


def test_the_intrinsic_viscosity_is_einsteins(lmp):
    script = atoms((0, 0, 0), boundary="p p p", side=30) + SHEAR.format(remap="none")
    script += f"fix fluid all multiblob atom 1.3 shape 1 sphere 0.8 blobs 1 162 {FLOW}\nfix_modify fluid virial yes\n"
    script += "compute total all pressure NULL virial\ncompute each all stress/atom NULL virial\ncompute sum all reduce sum c_each[4]\n"
    log = lmp(script + thermo("c_total[4] c_sum") + "run 1").thermo
    fraction = 4 / 3 * np.pi * 0.8**3 / 30**3
    assert -log["c_total[4]"][1] / (1.3 * 0.5 * fraction) == pytest.approx(2.5, rel=0.03)
    assert log["c_sum"][1] == pytest.approx(-log["c_total[4]"][1] * 30**3)


def test_the_contact_virial_across_the_boundary(lmp):
    script = (
        atoms((-4, 0, 0), (3.95, 0, 0), boundary="p p p", side=10)
        + "variable f atom 7*(2*id-3)\nfix push all addforce v_f 0 0\n"
    )
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none\nfix gaps all contact/barrier 0.05 tol 1e-6\nfix_modify gaps virial yes\n"
    log = lmp(
        script
        + "compute total all pressure NULL virial\ntimestep 0.1\n"
        + thermo("c_total[1]")
        + "run 3"
    ).thermo
    assert log["c_total[1]"][-1] == pytest.approx(7 * 2.05 / 1000, rel=1e-4)


@pytest.mark.parametrize(
    ("hydro", "remap", "ranks", "steps"),
    [("none", "none", 1, 300), ("none", "v", 2, 300), ("full", "none", 2, 60)],
)
def test_lees_edwards_shear_keeps_dhat_through_box_flips(lmp, hydro, remap, ranks, steps):
    script = (
        atoms(boundary="p p p", side=7)
        + "create_atoms 1 random 30 3 NULL\n"
        + SHEAR.format(remap=remap)
    )
    script += f"fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12 tol 1e-4 hydro {hydro} {FLOW}\n"
    script += "fix gaps all contact/barrier 0.02 overlap relax\ntimestep 0.04\n"
    run = lmp(script + dump() + thermo("xy atoms f_gaps[3]") + f"run {steps}", ranks)
    log = run.thermo
    assert (np.diff(log["Xy"]) < 0).any()
    assert (log["Atoms"] == 30).all()
    assert log["f_gaps[3]"].mean() > 3
    images = np.array([[x, y, z] for x in range(-2, 3) for y in (-1, 0, 1) for z in (-1, 0, 1)])
    for frame, tilt in zip(run.frames(), log["Xy"], strict=True):
        x = columns(frame, *XYZ)
        distances = np.linalg.norm(
            x[:, None, None] - x[:, None] + images @ [[7, 0, 0], [tilt, 7, 0], [0, 0, 7]], axis=-1
        )
        assert distances[distances > 0].min() >= 2.02


def test_a_lone_body_in_shear_follows_its_streamline_across_the_boundary(lmp):
    script = (
        atoms((0, 4.9, 0), boundary="p p p", side=10)
        + SHEAR.format(remap="none")
        + "fix push all addforce 0 $(6*PI) 0\n"
    )
    script += f"fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none {FLOW}\ntimestep 0.01\nneigh_modify delay 0 check no\n"
    run = lmp(script + dump("xu yu", every=50) + "run 50")
    assert run.last("y")[0, 0] < 0
    assert run.last("xu", "yu")[0] == pytest.approx(
        [0.5 * 0.01 * (4.9 + 0.01 * np.arange(50)).sum(), 5.4], rel=1e-5
    )


@pytest.mark.parametrize("boundary", ["p p p", "s s s"])
def test_ranks_and_threads_share_a_large_grid(lmp, boundary):
    places = 3 * np.mgrid[-2:3, -2:3, -2:3].reshape(3, -1).T
    script = atoms(*places, boundary=boundary, side=15, style="sphere")
    script += "variable f atom sin(x+2*y+3*z)\nfix push all addforce v_f 1 0\n"
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 sum fast tol 1e-8\n"
    script += dump(*VELOCITY) + thermo("f_fluid[2]") + "run 1"
    alone = lmp(script)
    expected = alone.last(*VELOCITY)
    assert alone.thermo["f_fluid[2]"][-1] > 5000
    for ranks, threads in (1, 2), (3, 1):
        assert lmp(script, ranks, threads).last(*VELOCITY) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("ranks", [1, 2])
def test_potentials_act_alike_across_a_sheared_boundary(lmp, ranks):
    def history(y):
        script = atoms((-0.6, y, 0), (0.6, y + 0.9, 0), boundary="p p p") + SHEAR.format(
            remap="none"
        )
        script += "pair_style lj/cut 2.5\npair_coeff * * 1 1.2\ntimestep 0.02\n"
        script += f"fix fluid all multiblob atom 1 shape 1 sphere 0.5 hydro none {FLOW}\n"
        script += "compute near all multiblob/gap\nvariable f equal 0*c_near[1]\nfix it all addforce v_f 0 0\n"
        log = lmp(
            script.replace("units box", "units box remap yes") + thermo("pe c_near[1]") + "run 80",
            ranks,
        ).thermo
        return columns(log, "PotEng", "c_near[1]")

    assert history(9.5) == pytest.approx(history(0), abs=1e-10)


@pytest.mark.parametrize(
    ("deform", "keywords"),
    [
        ("xy wiggle 1.4 1", "flow 0 v_rate 0 0 0 0 0 0 0"),
        ("x trate 0.3 y trate -0.3", "flow 0.3 0 0 0 -0.3 0 0 0 0"),
        ("x trate -0.2 y trate -0.2 z trate -0.2", "hydro none"),
    ],
)
def test_contact_follows_boxes_that_oscillate_stretch_and_shrink(lmp, deform, keywords):
    script = (
        atoms(boundary="p p p", side=7)
        + "create_atoms 1 random 20 3 NULL\nchange_box all triclinic\n"
    )
    script += f"fix box all deform 1 {deform} remap none units box\nvariable rate equal 0.4*PI*cos(2*PI*time)\n"
    script += f"fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12 tol 1e-3 {keywords}\n"
    script += "fix gaps all contact/barrier 0.02 overlap relax\ncompute near all multiblob/gap\ntimestep 0.04\n"
    log = lmp(script + thermo("c_near[1] f_gaps[3]") + "run 25").thermo
    assert log["c_near[1]"].min() >= 0.02
    assert log["f_gaps[3]"].mean() > 1


def test_a_molecule_survives_the_wrapping_of_its_image_flags(lmp):
    script = atoms((3, 0, 0), (4.2, 0, 0), boundary="p p p", side=10, style="molecular")
    script += "set group all mol 1 image 511 0 0\nfix push all addforce 5 0 0\ntimestep 1\n"
    script += "fix fluid all multiblob molecule 1 radius 1 0.5 hydro none\n"
    for frame in lmp(script + dump() + "run 7").frames():
        assert np.diff(frame["x"])[0] % 10 == pytest.approx(1.2)
