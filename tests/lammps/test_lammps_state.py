"""The package leaves LAMMPS's own settings, and its other styles, as they would be without it."""

import os
import re

import pytest

from scenes import BUILD, HAS_PLUGIN, atoms, dump, thermo

FLUID = "fix fluid all multiblob atom 1 shape 1 sphere 0.4 hydro none\n"
GAPS = "fix gaps all contact/barrier 0.01 overlap relax\n"


@pytest.mark.sanitize
def test_a_bond_across_the_boundary_has_its_ghosts(lmp):
    script = atoms(style="bond", boundary="p p p").replace(
        "1 box", "1 box bond/types 1 extra/bond/per/atom 1 extra/special/per/atom 1"
    )
    script += """create_atoms 1 single 9.9 0 0
create_atoms 1 single -8.4 0 0
set atom 2 image 1 0 0
bond_style harmonic
bond_coeff 1 1 1.0
create_bonds single/bond 1 1 2
"""
    assert lmp(script + FLUID + dump("fx") + "run 0").last("fx").ravel() == pytest.approx(
        [1.4, -1.4]
    )


def test_pppm_after_a_run_with_no_pair_style(lmp):
    def energy(first):
        script = atoms((0, 0, 0), (2, 1, 0), style="charge", boundary="p p p", side=10)
        script += "set atom 1 charge 0.1\nset atom 2 charge -0.1\nneighbor 2 bin\n" + FLUID + first
        script += "pair_style coul/long 2.5\npair_coeff * *\nkspace_style pppm 1e-5\n"
        script += "fix pull all addforce 10 0 0\ntimestep 0.05\n" + thermo("pe", every=100)
        return lmp(script + "run 100").thermo["PotEng"][-1]

    assert energy("run 0\n") == energy("")


def test_a_restart_file_from_a_run_holds_none_of_the_stand_ins(lmp):
    script = (
        atoms((0, 0, 0), style="sphere", boundary="f f f") + "{}restart 1 in.*.restart\nrun 1\n"
    )
    go_on = "clear\nread_restart in.1.restart\npair_style zero 2\npair_coeff * *\ninfo comm\nrun 0"
    with_fluid, without = (
        lmp(script.format(fix) + go_on).output.rpartition("Reading restart")[2]
        for fix in (FLUID, "fix still all nve\n")
    )
    for word in "cutoff", "WARNING: Comm":
        assert [line for line in with_fluid.splitlines() if word in line] == [
            line for line in without.splitlines() if word in line
        ]


def test_the_virial_is_zero_in_a_minimisation(lmp, monkeypatch):
    monkeypatch.setitem(os.environ, "MALLOC_PERTURB_", "165")
    script = (
        atoms((0, 0, 0), style="sphere", boundary="p p p") + "pair_style zero 2\npair_coeff * *\n"
    )
    script += FLUID + GAPS + "fix_modify fluid virial yes\nfix_modify gaps virial yes\n"
    run = lmp(script + "compute p all pressure NULL virial\n" + thermo("c_p") + "minimize 0 0 1 1")
    assert not run.thermo["c_p"].any()
    assert "keeps no gap" in run.output


def test_contact_history_survives_migration_whichever_is_defined_first(lmp):
    def places(commands):
        script = "newton off\n" + atoms(style="sphere", boundary="p p p", side=4.2)
        script += """comm_modify vel yes
lattice sc 0.8638376 origin 0.5 0.5 0.5
create_atoms 1 box
displace_atoms all move 0.5 0.5 0 units box
displace_atoms all random 0.04 0.04 0.04 5 units box
set group all diameter 1.1
comm_style tiled
balance 0.9 rcb
variable push atom 30+3*sin(1.7*id)
fix push all addforce v_push 15 0
neighbor 0.1 bin
timestep 0.005
"""
        return lmp(script + commands + dump("xu", every=60) + "run 60", ranks=4).last("xu")

    granular = "pair_style gran/hooke/history 100 50 0 0 0.5 0\npair_coeff * *\n"
    assert places(FLUID + granular) == pytest.approx(places(granular + FLUID), abs=1e-10)


def test_a_torque_sees_the_forces_of_later_fixes_in_every_step(lmp):
    script = atoms((0, 0, 0)) + "variable twist atom fx+0*pe\n"
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none torque 0 0 v_twist\n"
    script += "fix push all addforce $(8*PI) 0 0\n" + dump("f_fluid[6]")
    frames = lmp(script + "run 2\nrun 2\nrun 2 pre no").frames()
    assert [frame["f_fluid[6]"][0] for frame in frames[1:]] == pytest.approx([1] * 6, rel=1e-5)


@pytest.mark.skipif(not HAS_PLUGIN, reason="LAMMPS 2021 words its errors otherwise")
def test_hgo_follows_fix_adapt_within_its_cutoff_and_refuses_beyond(lmp):
    def script(given, adapted):
        text = (
            atoms((0, 0, 0), (1.05, 0, 0), boundary="f f f")
            + f"pair_style hgo\npair_coeff * * 1 {given}\n"
        )
        text += f"variable sigma equal {adapted}\nfix grow all adapt 1 pair hgo sigma * * v_sigma\n"
        return text + thermo("pe") + "run 1"

    assert lmp(script(2, 1)).thermo["PotEng"] == pytest.approx([0.1212] * 2, abs=1e-4)
    assert "Give pair_coeff the largest sigma" in lmp.error(script(0.1, 1))


def test_commands_between_runs_neither_warn_nor_upset_a_run_with_no_setup(lmp):
    script = atoms((0, 0, 0), (1.5, 0, 0), style="sphere 1") + FLUID.replace("0.4", "atom") + GAPS
    script += (
        "variable size equal 1+0.1*step\nfix swell all adapt 1 atom diameter v_size\n"
        + dump()
        + "run 5\n"
    )
    run = lmp(script + "write_restart a.restart\nwrite_data a.data\nrun 5 pre no")
    assert "WARNING" not in run.output
    assert run.last("x").ravel() == pytest.approx([-0.255, 1.755], abs=1e-4)


@pytest.mark.sanitize
def test_pppm_may_reset_fftw_between_runs(lmp):
    """PPPM calls fftw_cleanup_threads if LAMMPS was built with FFTW, as Debian's is."""
    script = atoms((0, 0, 0), (4, 1, 0), style="charge", boundary="p p p", side=12)
    script += "set atom 1 charge 1\nset atom 2 charge -1\npair_style coul/long 5\npair_coeff * *\n"
    script += "kspace_style pppm 1e-3\nfix fluid all multiblob atom 1 shape 1 sphere 1 blobs 1 12\n"
    whole = lmp(script + dump() + "run 4").last("x", "y", "z")
    parts = lmp(script + dump() + "run 2\nrun 2").last("x", "y", "z")
    assert whole[0, 0] > 0
    assert parts == pytest.approx(whole, abs=1e-8)


@pytest.mark.skipif(
    not (BUILD / "tests/suffixed-styles.so").exists(), reason="the build has no tests"
)
@pytest.mark.parametrize("suffix", ["/kk", "/kk/host"])
def test_fixes_are_recognized_under_the_names_of_an_accelerator_package(lmp, suffix):
    script = f"plugin load {BUILD}/tests/suffixed-styles.so\n"
    script += atoms((-1.1, 0, 0), (1.1, 0, 0), style="sphere", boundary="p p p", side=4.4)
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none\n"
    script += "fix gaps all contact/barrier 0.05\ndisplace_atoms all random 0 0.3 0.3 7\n"
    script += "fix box all deform{0} 1 x erate -0.2 remap none\nfix hold all setforce{0} 0 0 0\n"
    script += "timestep 0.1\n" + dump() + "run 5"
    plain = lmp(script.format("")).last("x", "y", "z")
    run = lmp(script.format(suffix))
    assert run.last("x", "y", "z").tolist() == plain.tolist()
    assert "steps with contact: 0" not in run.output
    assert "fix setforce takes the force off" in run.output


def test_the_summary_tells_the_gap_of_inserted_bodies_from_those_of_the_steps(lmp):
    script = atoms((0, 0, 0), style="sphere", boundary="p p f")
    script += """set atom 1 diameter 1
region slot block -1e-9 1e-9 -1e-9 1e-9 1.005 1.005001 units box
fix fluid all multiblob atom 1 shape 1 sphere atom hydro none
fix gaps all contact/barrier 0.01
fix in all deposit 1 1 2 5 region slot near 1 units box
run 4
"""
    output = lmp(script).output
    assert 0.01 <= float(re.search(r"smallest gap: (\S+)", output)[1]) < 0.0101
    assert float(re.search(r"left a gap of (\S+)", output)[1]) == pytest.approx(0.005, abs=2e-6)


def test_the_summarys_smallest_gap_keeps_to_dhat_with_fix_pour(lmp):
    script = atoms(style="sphere", boundary="p p f", side=10)
    script = script.replace("atom_modify map array\n", "")  # fix pour of LAMMPS 2021 overruns a map
    script += """region slab block -4.4 4.4 -4.4 4.4 0 4 units box
pair_style zero 1.2
pair_coeff * *
fix weight all gravity 20 vector 0 0 -1
fix fluid all multiblob atom 0.2 shape 1 sphere atom blobs 1 12 hydro none wall -5
fix gaps all contact/barrier 0.01
fix in all pour 200 1 7 region slab diam one 1 vol 0.3 50
timestep 0.02
run 40
"""
    output = lmp(script).output
    assert float(re.search(r"smallest gap: (\S+)", output)[1]) >= 0.01
    assert 0 < float(re.search(r"left a gap of (\S+)", output)[1]) < 0.01
