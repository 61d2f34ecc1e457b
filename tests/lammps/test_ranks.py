"""Systems that are large enough to be spread over the ranks."""

import os
import re

import numpy as np
import pytest

from scenes import BUILD, VELOCITY, XYZ, atoms, dump, fix_columns, thermo

LONG = "MULTIBLOB_LONG" in os.environ
CONTACT = "fix gaps all contact/barrier 0.02 tol 1e-7 overlap relax\n"
BALANCE = "comm_style tiled\nbalance 1.0 rcb\nfix even all balance 7 1.0 rcb\n"


def lattice(across=7, spacing=2.4, boundary="p p p", style="sphere", filled=1.0):
    """Shaken atoms, which are in the same places on any ranks. `filled` is their share of the box."""
    side = across * spacing
    places = (np.indices([across] * 3).reshape(3, -1).T + 0.5) * spacing
    places += np.random.default_rng(1).uniform(-0.15, 0.15, places.shape)
    script = f"atom_style {style}\natom_modify map array\nboundary {boundary}\n"
    script += f"region box prism 0 {side / filled} 0 {side} 0 {side} 0 0 0\ncreate_box 2 box\n"
    return script + "".join(f"create_atoms 1 single {x} {y} {z}\n" for x, y, z in places)


def tol(short):
    """A step with contact may err by 500 tol, and the long form adds up 20 such errors."""
    return f"tol {1e-11 if LONG else short}"


def pushes(strength):
    script = "".join(f"variable f{x} atom {strength}*sin({k + 1}*id)\n" for k, x in enumerate(XYZ))
    return script + "fix push all addforce v_fx v_fy v_fz\n"


SHEAR = "fix shear all deform 1 xy erate 0.2 remap none\n"
FLOW = "flow 0 0.2 0 0 0 0 0 0 0"
HELD = "group held id 5:300:17\ngroup driven id 3\n"
MOLECULES = (
    lattice(style="hybrid sphere molecular")
    + "variable pairs atom ceil(id/7)*4+floor(((id-1)%7)/2)\nset atom * mol v_pairs\n"
)

SCRIPTS = {
    "dry": lattice()
    + SHEAR
    + HELD
    + pushes(10)
    + f"fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none temp 1 5 {FLOW} &\n"
    + "fixed held move driven 0.3 0 0 NULL NULL NULL\ntimestep 0.05\n",
    "lubricated": lattice()
    + SHEAR
    + pushes(40)
    + HELD
    + f"fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12 lubrication yes {FLOW} &\n"
    + f"{tol(1e-10)} temp 1 5 fixed held\ntimestep 0.1\n",
    "molecules": MOLECULES
    + SHEAR
    + pushes(40)
    + f"fix fluid all multiblob molecule 1 radius * 1 tol 1e-10 temp 1 5 {FLOW}\ntimestep 0.05\n",
    "cloud": lattice(boundary="s s s")
    + pushes(40)
    + f"fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12 sum fast {tol(1e-9)}\n"
    + "timestep 0.2\n",
    "slit": lattice(boundary="p p f")
    + pushes(40)
    + f"fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12 wall 0 lid 16.8 {tol(1e-9)}\n"
    + "timestep 0.3\n",
    # The bodies fill a third of the box, so some ranks have none.
    "idle ranks": lattice(boundary="f f f", style="ellipsoid", filled=1 / 3)
    + "set group all shape 1 1 1\n"
    + pushes(10)
    + "fix fluid all multiblob atom 1 shape 1 rod 1.9 0.6 hydro none wall 0.1\n"
    + "fix down all addforce 0 0 -2\ntimestep 0.03\n",
}

OUTPUT = (
    "fix_modify fluid virial yes\nfix_modify gaps virial yes\n"
    "compute stress all pressure NULL virial\ncompute near all multiblob/gap\n"
    + dump("xu", "yu", "zu", "c_near", *VELOCITY, *fix_columns("gaps", 1, 3))
    + thermo("c_stress[4]", "c_near[1]", "f_fluid[2]", "f_fluid[3]", *fix_columns("gaps", 1, 4))
)


def busiest(run):
    return [int(n) for n in re.findall(r"bodies: (\d+) and (\d+) ghosts", run.output)[-1]]


def assert_same(run, places, others, table):
    assert run.last("xu", "yu", "zu") == pytest.approx(places, abs=1e-6)
    assert run.last("c_near", *VELOCITY, *fix_columns("gaps", 1, 3)) == pytest.approx(
        others, abs=1e-4 * abs(others).max()
    )
    for name in "c_stress[4]", "c_near[1]", "f_fluid[2]", "f_fluid[3]", "f_gaps[1]", "f_gaps[4]":
        assert run.thermo[name][-1] == pytest.approx(table[name][-1], rel=1e-4)


def results(run):
    others = run.last("c_near", *VELOCITY, *fix_columns("gaps", 1, 3))
    return run.last("xu", "yu", "zu"), others, run.thermo


@pytest.mark.parametrize("name", SCRIPTS)
@pytest.mark.long
def test_any_number_of_ranks_gives_the_same_steps(lmp, name):
    # The long form takes every system through 20 steps on every number of ranks.
    steps = 20 if LONG else 2 if "blobs" in SCRIPTS[name] else 4
    script = SCRIPTS[name] + CONTACT + OUTPUT + f"run {steps}\n"
    alone = results(lmp(script))
    assert alone[2]["f_gaps[3]"].max() > 5
    for ranks in (2, 3, 8) if LONG else (3,) if name == "idle ranks" else (2,):
        run = lmp(script, ranks=ranks)
        assert_same(run, *alone)
        assert name == "idle ranks" or busiest(run)[0] < 0.7 * 7**3


@pytest.mark.sanitize
def test_balanced_tiles_and_a_restart_on_other_ranks_change_nothing(lmp):
    system = lattice() + pushes(10)
    fixes = "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none order 2\n" + CONTACT
    fixes += "timestep 0.1\n" + OUTPUT
    alone = results(lmp(system + fixes + "run 20\n"))
    lmp(system + fixes + BALANCE + "run 10\nwrite_restart half\n", ranks=3)
    for ranks in 1, 2:
        assert_same(lmp("read_restart half\n" + pushes(10) + fixes + "run 10\n", ranks), *alone)


def test_a_step_longer_than_a_ranks_part_of_the_box_misses_no_pair(lmp):
    script = lattice(boundary="s s s", spacing=8) + "group bullet id 1\n"
    script += "set atom 1 x -6 y 4 z 4\nset atom 2 x 60 y 4.5 z 4\n"
    script += "region lane block 0 58 2 6 2 6\ndelete_atoms region lane compress no\n"
    script += f"fix push bullet addforce {70 * 6 * np.pi} 0 0\ntimestep 1\n"
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none\n" + CONTACT + OUTPUT
    alone = results(lmp(script + "run 1\n"))
    assert alone[2]["f_gaps[3]"][-1] == 1
    assert_same(lmp("processors 3 1 1\n" + script + "run 1\n", ranks=3), *alone)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("set atom 343 type 2", "atom type 2 has no shape, and atom 343"),
        ("variable hurl atom (id==343)*1e12\nfix hurl all addforce v_hurl 0 0", "atom 343 reaches"),
        ("set atom 342 x 15.6 y 15.6 z 15", "atoms 342 and 343 overlap"),
    ],
)
@pytest.mark.sanitize
def test_an_error_on_the_last_rank_stops_all_with_one_message(lmp, fault, message):
    script = lattice() + "fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12\n"
    error = lmp.error(script + f"fix gaps all contact/barrier 0.02\n{fault}\nrun 1\n", ranks=3)
    assert message in error
    assert error.count("ERROR") == 1


@pytest.mark.skipif(not (BUILD / "tests").exists(), reason="the build has no tests")
@pytest.mark.sanitize
def test_a_failure_amid_halo_exchanges_reaches_every_rank_and_leaves_no_message_behind(lmp):
    run = lmp(f"plugin load {BUILD}/tests/exchange-failures.so\n", ranks=3)
    assert re.search(r"recovered from (\d\d+) of \1 failures", run.output)


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_summary_says_where_the_time_went(lmp, ranks):
    script = lattice(across=2, spacing=2.3) + pushes(100)
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12 lubrication yes tol 1e-3"
    script += " temp 0.1 5\nfix gaps all contact/barrier 0.2 overlap relax\ntimestep 0.05\n"
    run = lmp(script + thermo("f_fluid[1]") + "thermo 1\nrun 2\nrun 4\n", ranks)
    total, table = re.findall(r"breakdown: (\S+) s in 4 step\S+\n((?:  .*\n)+)", run.output)[0]
    rows = re.findall(r"  (\D+?) +(\S+) s +(\S+)%(?: +(\S+) \w+ per step)?\n", table)
    counts = {name: float(count) for name, _, _, count in rows if count}
    assert list(counts) == [
        "planning",
        "blob products",
        "mobility solves",
        "lubrication solves",
        "noise",
        "contact",
        "verification",
    ]
    assert min(counts.values()) > 0
    assert counts["blob products"] == pytest.approx(run.thermo["f_fluid[1]"][-4:].mean(), abs=0.06)
    assert sum(float(row[2]) for row in rows) == pytest.approx(100, abs=0.5)
    assert float(total) <= 1.001 * float(re.findall(r"Loop time of (\S+)", run.output)[-1]) + 0.01


@pytest.mark.parametrize("ranks", [3, 4])
def test_fix_balance_may_come_before_a_relaxation_that_scatters_the_bodies(lmp, ranks):
    script = atoms(style="sphere", boundary="p p p", side=40)
    script += """region drop block -1 1 -0.2 0.2 -0.2 0.2 units box
create_atoms 1 random 40 1 drop
comm_style tiled
fix even all balance 100 1.0 rcb
fix fluid all multiblob atom 1.0 shape 1 sphere 1.0 hydro none
fix gaps all contact/barrier 0.02 overlap relax
"""
    places = lmp(script + dump() + "run 1", ranks).last("x", "y", "z")
    assert len(places) == 40
    distances = np.linalg.norm(places[:, None] - places, axis=2)[np.triu_indices(40, 1)]
    assert distances.min() >= 2.02


@pytest.mark.parametrize(
    "pair", ["", "pair_style zero 1\npair_coeff * *\nneigh_modify delay 10 check no\n"]
)
def test_fix_balance_may_come_first_when_a_step_crosses_many_periods(lmp, pair):
    places = np.random.default_rng(1).uniform(-3, 3, (5, 3))
    script = atoms(*places, style="sphere", boundary="p p p", side=6) + pair
    script += (
        "comm_style tiled\nfix even all balance 0 0.9 rcb\nfix push all addforce 0 $(-240*PI) 0\n"
    )
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none\ntimestep 1\n"
    moved = lmp(script + dump("xu yu zu") + "run 3", 3).last("xu", "yu", "zu") - places
    assert moved == pytest.approx(np.tile([0, -120, 0], (5, 1)), abs=0.01)


@pytest.mark.parametrize(
    "bins", ["pair_style soft 1.2\npair_coeff * * 2", "atom_modify sort 1 1.0"]
)
def test_a_step_that_would_overflow_the_bins_of_lammps_is_refused(lmp, bins):
    script = (
        atoms((0, 0, 0), (0, 4, 0), style="sphere", boundary="m m m")
        + f"{bins}\ngroup first id 1\n"
    )
    script += "fix push first addforce 1e14 0 0\nfix fluid all multiblob atom 1 shape 1 sphere 1 hydro none\n"
    assert "the step is too long: it moves atom 1" in lmp.error(script + "run 2", 2)


def test_balance_by_time_is_given_the_time_of_the_steps(lmp):
    script = atoms((0, 0, 0), (4, 0, 0), style="sphere", boundary="p p p")
    output = lmp(script + "fix fluid all multiblob atom 1 shape 1 sphere 1\nrun 5").output
    # With one rank and no pair style, this is the time that the fix reports for itself.
    pair = float(re.search(r"^Pair +\| (\S+)", output, re.MULTILINE)[1])
    assert pair >= 0.99 * float(re.search(r"timing breakdown: (\S+) s", output)[1])
    assert float(re.search(r"^Modify +\| (\S+)", output, re.MULTILINE)[1]) >= 0
