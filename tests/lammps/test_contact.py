"""fix contact/barrier and compute multiblob/gap."""

import re

import numpy as np
import pytest
from scipy.spatial import cKDTree

from common.files import columns, write_bodies
from common.shapes import boomerang_curve, curve_distance, rod_curve, rotation, scatter
from scenes import (
    HAS_PLUGIN,
    QUATERNION,
    VELOCITY,
    XYZ,
    atoms,
    dump,
    fix_columns,
    judged_gaps,
    pull,
    thermo,
)

SHAPES = {
    1: (np.zeros((2, 3)), 0.5),
    2: (rod_curve(3, 0.5), 0.5),
    3: (boomerang_curve(4, 0.5, 100), 0.5),
}
MIXTURE = "fix fluid all multiblob atom 1.4 shape 1 sphere 0.5 shape 2 rod 3 0.5 shape 3 boomerang 4 0.5 blobs * 20\n"
CHORDS = 4e-5  # the judge's own error on the bends


def mixture(lmp):
    types = [1, 2, 3] * 4
    positions, quaternions = scatter(
        np.random.default_rng(1), [SHAPES[t][0] for t in types], 0.5, 4, 0.03
    )
    write_bodies(lmp.folder / "bodies.data", positions, quaternions, types=types)
    return (
        "atom_style ellipsoid\nboundary s s s\nread_data bodies.data\n"
        + pull(30)
        + "timestep 0.05\n"
    )


@pytest.mark.parametrize(
    "keywords",
    [
        "",
        "distance particle dtry 0.4 buffer 1.2 tol 1e-4 solver native overlap error",
        "distance surface dtry auto",
        "distance auto solver nlopt objective sum barrier c2 regularize shift auto",
        "solver nlopt objective dissipation barrier c1 regularize cap 1e-3",
        "solver nlopt barrier c0 regularize shift 0.3",
    ],
)
@pytest.mark.sanitize
def test_a_mixture_keeps_dhat_and_reports_what_it_did(lmp, keywords):
    script = (
        mixture(lmp)
        + f"fix gaps all contact/barrier 0.02 {keywords}\n"
        + MIXTURE
        + "compute near all multiblob/gap\n"
    )
    script += dump(*QUATERNION, "c_near", *fix_columns("gaps", 1, 6), every=10)
    script += f"dump pairs all local 20 pairs.dump {' '.join(fix_columns('gaps', 1, 5))}\ndump_modify pairs format float %.17g\n"
    run = lmp(script + thermo("f_gaps f_gaps[*] c_near[*]") + "thermo_modify norm yes\nrun 20")
    assert "WARNING" not in run.output
    log = run.thermo
    assert log["f_gaps[1]"].min() >= 0.02
    assert log["f_gaps[1]"] == pytest.approx(log["c_near[1]"], abs=1e-14)
    assert not log["f_gaps"].any()
    assert not any(log[f"f_gaps[{k}]"][0] for k in range(2, 10))
    assert np.array_equal(log["f_gaps[9]"], np.cumsum(log["f_gaps[7]"] > 0))
    assert f"steps with contact: {log['f_gaps[9]'][-1]:.0f} of 20" in run.output

    frame = run.frames()[-1]
    gaps = judged_gaps(frame, SHAPES)
    nearest = [min(gap for pair, gap in gaps.items() if i in pair) for i in frame["id"]]
    assert frame["c_near"] == pytest.approx(nearest, abs=CHORDS)
    pairs = run.last(*fix_columns("gaps", 1, 5), dump="pairs.dump")
    assert pairs[:, 4] == pytest.approx([gaps[i, j] for i, j in pairs[:, :2]], abs=CHORDS)
    loaded = pairs[pairs[:, 2] > 0]
    assert len(loaded) >= 5
    totals = [len(pairs), len(loaded), loaded[:, 2].sum(), loaded[:, 2].max()]
    assert [log[f"f_gaps[{k}]"][-1] for k in range(2, 6)] == pytest.approx(totals)
    assert np.abs(columns(frame, *fix_columns("gaps", 1, 3)).sum(0)).max() < 1e-12 * totals[2]
    if "nlopt" not in keywords:
        assert loaded[:, 4].max() <= 0.02 * (1.0001 if "1e-4" in keywords else 1.01)
    if "buffer" in keywords:
        assert log["f_gaps[8]"][-1] == pytest.approx(0.48)


@pytest.mark.sanitize
def test_the_neighbor_list_serves_when_it_covers_the_step_and_changes_nothing(lmp):
    def final(extra):
        run = lmp(
            mixture(lmp)
            + MIXTURE
            + "fix gaps all contact/barrier 0.02\n"
            + extra
            + dump(every=15)
            + "run 15",
            ranks=2,
        )
        return run.last(*XYZ), int(re.search(r"neighbor list: (\d+)", run.output)[1])

    def zero(cutoff):
        return f"pair_style zero {cutoff}\npair_coeff * *\n"

    expected, served = final("")
    assert served == 0
    for extra, serves in [
        (zero(12), True),
        (zero(12) + "neigh_modify delay 10 check no\n", True),
        (zero(1), False),
        (zero(12) + "neigh_modify exclude type 1 2\n", False),
    ]:
        positions, served = final(extra)
        assert np.abs(positions - expected).max() < 1e-9
        assert served == (15 if serves and HAS_PLUGIN else 0)


def test_initial_dhat_and_opening_a_start_that_is_too_close(lmp):
    script = (
        atoms((0, 0, 0), (2.07, 0, 0))
        + "fix fluid all multiblob atom 1 shape 1 sphere 1\n"
        + pull(50)
    )
    log = lmp(
        script + "fix gaps all contact/barrier initial\n" + thermo("f_gaps[1] f_gaps[3]") + "run 3"
    ).thermo
    assert log["f_gaps[1]"] == pytest.approx(0.07, rel=0.01)
    assert log["f_gaps[3]"][-1] == 1
    log = lmp(script + "fix gaps all contact/barrier 0.3\n" + thermo("f_gaps[1]") + "run 1").thermo
    assert 0.3 <= log["f_gaps[1]"][1] <= 0.303


def test_only_bodies_in_the_contact_group_are_kept_apart(lmp):
    script = (
        atoms((-1.5, 0, 0), (1.5, 0, 0), (0, 2, 0), types=3) + "group solid type 1 2\n" + pull(20)
    )
    script += "fix fluid all multiblob atom 1 shape * sphere 1 hydro none\nfix gaps solid contact/barrier 0.1\n"
    script += "compute near all multiblob/gap\ntimestep 0.1\n"
    log = lmp(script + thermo("f_gaps[1] c_near[2]") + "run 30").thermo
    assert 0.1 <= log["f_gaps[1]"][-1] <= 0.101
    assert log["c_near[2]"][-1] == 2


@pytest.mark.sanitize
def test_overlap_relax_makes_a_valid_start_and_reports_the_motion(lmp):
    script = atoms(boundary="p p p", side=(200 * 4 * np.pi / 3 / 0.55) ** (1 / 3), style="sphere")
    script += "create_atoms 1 random 200 7 NULL\nfix fluid all multiblob atom 1 shape 1 sphere 1 hydro none\n"
    script += "fix gaps all contact/barrier 0.01 overlap relax\ncompute near all multiblob/gap\n"
    run = lmp(script + thermo("atoms c_near[1]") + "run 0", ranks=2)
    assert run.thermo["c_near[1]"][0] >= 0.01
    assert run.thermo["Atoms"][0] == 200
    assert 0.1 < float(re.search(r"moved by (\S+) rms", run.output)[1]) < 1.5


def test_bodies_rest_dhat_above_a_wall(lmp):
    script = (
        atoms((0, 0, 0), (4, 0, 0.2), types=2)
        + "set atom 2 quat 1 0 0 70\nfix weight all addforce 0 0 -40\n"
    )
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 shape 2 rod 3 0.5 wall -1.3\nfix gaps all contact/barrier 0.1\n"
    run = lmp(script + "timestep 0.2\n" + dump(*VELOCITY, "f_gaps[3]", every=80) + "run 80")
    assert run.last("z")[:, 0] == pytest.approx([-0.2, -0.7], abs=1.01e-3)
    assert run.last("f_gaps[3]")[:, 0] == pytest.approx([40, 40], rel=0.02)


@pytest.mark.parametrize("ranks", [1, 4])
def test_no_atom_is_lost_however_long_the_step(lmp, ranks):
    script = "processors * 1 1\n" + atoms(*[(3 * k - 9, 4 * k - 9, 0) for k in range(5)])
    script += "variable fx atom -300*x+5000\nfix push all addforce v_fx 0 0\n"
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12\nfix gaps all contact/barrier 0.01\ntimestep 0.2\n"
    run = lmp(script + thermo("atoms") + "run 3", ranks)
    assert list(run.thermo["Atoms"]) == [5] * 4
    assert "WARNING" not in run.output


@pytest.mark.skipif(not HAS_PLUGIN, reason="the variables of LAMMPS 2021 take the global vector")
def test_variables_read_the_per_atom_arrays(lmp):
    script = mixture(lmp) + MIXTURE + "fix gaps all contact/barrier 0.02\n"
    script += "variable turn atom f_fluid[5]\nvariable push atom f_gaps[2]\n"
    run = lmp(script + dump("v_turn v_push f_fluid[5] f_gaps[2]", every=10) + "run 10")
    assert run.last("v_push").any()
    assert np.array_equal(run.last("v_turn", "v_push"), run.last("f_fluid[5]", "f_gaps[2]"))


def test_bodies_in_a_row_run_with_no_warning(lmp):
    script = (
        atoms((0, 0, 0), (3e-6, 0, 0), units="si", side=2e-5) + "fix push all addforce 0 0 1e-12\n"
    )
    script += "fix fluid all multiblob atom 1e-3 shape 1 rod 2e-6 5e-7\nfix gaps all contact/barrier 5e-9\n"
    assert "WARNING" not in lmp(script + "run 3\nrun 3").output


@pytest.mark.long
def test_eight_thousand_long_rods_are_paired_by_their_own_extent(lmp):
    """They have 8.4 million pairs of bounding spheres, and are all along z."""
    side = 50.3968
    script = atoms(boundary="p p p", side=side) + "create_atoms 1 random 8000 1 NULL\n"
    script += "set group all shape 1 1 1\n"
    script += "fix fluid all multiblob atom 1 shape 1 rod 20 0.1 blobs 1 100 hydro none\n"
    script += "fix gaps all contact/barrier 0.01 overlap relax\n"
    run = lmp(script + dump(*QUATERNION) + thermo("f_gaps[1]") + "run 0")
    assert 0.01 <= run.thermo["f_gaps[1]"][0] < 0.0101

    # The judge takes the pairs whose axes come near each other at some of their points.
    centres = run.last(*XYZ)
    ends = np.array([rod_curve(20, 0.1) @ rotation(q).T for q in run.last(*QUATERNION)])
    points = centres[:, None] + np.linspace(-1, 1, 101)[:, None] * ends[:, None, 1]
    near = (
        cKDTree(points.reshape(-1, 3) % side, boxsize=side).query_pairs(0.3, output_type="ndarray")
        // 101
    )
    pairs = np.unique(near[near[:, 0] != near[:, 1]], axis=0)
    apart = (centres[pairs[:, 1]] - centres[pairs[:, 0]] + side / 2) % side - side / 2
    gaps = [
        curve_distance(ends[i], ends[j] + x) - 0.2 for (i, j), x in zip(pairs, apart, strict=True)
    ]
    assert min(gaps) == pytest.approx(run.thermo["f_gaps[1]"][0], abs=1e-9)
