"""pair_style hgo."""

import numpy as np
import pytest

from scenes import atoms, dump, thermo

LOADS = ["fx", "fy", "fz", "tqx", "tqy", "tqz"]
HGO = "pair_style hgo\npair_coeff 1 1 1.5 0.9\npair_coeff 2 2 0.6 0.4\n"


def pair(offset=(0.9, 0.7, 0.4)):
    script = atoms((-0.3, 0, 0), offset, types=2, boundary="p p p")
    return (
        script + "set atom 1 shape 1 1.4 3 quat 1 2 3 40\nset atom 2 shape 2 1 1 quat -1 0 2 100\n"
    )


def energy(lmp, script):
    return lmp(script + thermo("pe") + "thermo_modify norm no\nrun 0").thermo["PotEng"][0]


def test_it_is_the_repulsive_part_of_gay_berne(lmp):
    ours = energy(lmp, pair() + "pair_style hgo\npair_coeff * * 1.3 0.8\n")
    # With no strength anisotropy, gayberne is the same function of the same contact distance.
    theirs = energy(
        lmp, pair() + "pair_style gayberne 1 0 1 9\npair_coeff * * 1.3 0.8 1 1 1 1 1 1\n"
    )
    assert ours > 0.1
    assert ours == pytest.approx(theirs + 1.3, rel=1e-12)


@pytest.mark.parametrize(("ranks", "newton"), [(1, "on"), (2, "on"), (2, "off")])
@pytest.mark.sanitize
def test_forces_torques_and_virial_are_the_energys_derivatives(lmp, ranks, newton):
    script = (
        f"newton {newton}\nprocessors * 1 1\n"
        + pair()
        + HGO
        + "compute virial all pressure NULL virial\n"
    )
    script += dump(*LOADS) + thermo("pe c_virial[4]") + "thermo_modify norm no\nrun 0\nundump out\n"
    moves = ["move {0} 0 0", "move 0 {0} 0", "move 0 0 {0}"] + [
        f"rotate -0.3 0 0 {axis} $({{0}}*180/PI)" for axis in ("1 0 0", "0 1 0", "0 0 1")
    ]
    script += "print 'virial $(c_virial[4]*vol)'\ngroup first id 1\n"
    for k, move in enumerate(moves):
        for name, step in ("up", "1e-6"), ("down", "(-2e-6)"), ("back", "1e-6"):
            script += f"displace_atoms first {move.format(f'$({step})' if k < 3 else step)} units box\nrun 0\nprint '{name}{k} $(pe)'\n"
    run = lmp(script, ranks)
    loads = run.last(*LOADS)
    slopes = [(run.printed(f"down{k}")[0] - run.printed(f"up{k}")[0]) / 2e-6 for k in range(6)]
    assert loads[0] == pytest.approx(slopes, rel=1e-6)
    apart = np.array([-1.2, -0.7, -0.4])
    assert loads[1] == pytest.approx(
        [*-loads[0, :3], *(-loads[0, 3:] - np.cross(apart, loads[0, :3]))]
    )
    assert run.printed("virial")[0] == pytest.approx(apart[0] * loads[0, 1])


@pytest.mark.sanitize
def test_mixing_restart_and_data_files(lmp):
    mixed = energy(
        lmp,
        pair()
        + HGO
        + "pair_modify mix arithmetic\nwrite_restart saved.restart\nwrite_data saved.data pair ij\n",
    )
    assert mixed == pytest.approx(
        energy(lmp, pair() + f"pair_style hgo\npair_coeff * * {np.sqrt(0.9)} 0.65\n")
    )
    assert energy(lmp, "read_restart saved.restart\n") == pytest.approx(mixed)
    assert energy(
        lmp, "atom_style ellipsoid\npair_style hgo\nread_data saved.data\n"
    ) == pytest.approx(mixed)
    assert energy(lmp, pair() + HGO) == pytest.approx(
        energy(lmp, pair() + f"pair_style hgo\npair_coeff * * {np.sqrt(0.9)} 0.6\n")
    )


@pytest.mark.parametrize(("name", "coefficients"), [("epsilon", "2.5 0.8"), ("sigma", "1.3 2.5")])
def test_fix_adapt_changes_the_coefficients(lmp, name, coefficients):
    start = pair() + "pair_style hgo\npair_coeff * * "
    adapt = f"variable new equal 2.5\nfix change all adapt 1 pair hgo {name} * * v_new\n"
    adapted = energy(lmp, start + "1.3 0.8\n" + adapt)
    assert adapted == pytest.approx(energy(lmp, start + coefficients + "\n"))
    assert adapted != pytest.approx(energy(lmp, start + "1.3 0.8\n"))


def test_special_bonds_weigh_the_energy(lmp):
    script = pair().replace("atom_style ellipsoid", "atom_style hybrid ellipsoid bond")
    script = script.replace(
        "create_box 2 box",
        "create_box 2 box bond/types 1 extra/bond/per/atom 1 extra/special/per/atom 1",
    )
    script += "mass * 1\n" + HGO + "bond_style zero\nbond_coeff 1\nspecial_bonds lj 0.3 1 1\n"
    free = energy(lmp, script)
    assert free > 0.1
    assert energy(lmp, script + "create_bonds single/bond 1 1 2\n") == pytest.approx(0.3 * free)


def test_a_trial_insertion_inside_an_ellipsoid_is_rejected(lmp):
    script = atoms((0, 0, 0), style="hybrid ellipsoid bond", boundary="p p p", types=2, side=6)
    script += """set type 1 shape 3 3 4
pair_style hgo
pair_coeff * * 1.0 0.2
group gas type 2
fix mc gas gcmc 1 50 0 2 4711 1.0 -2 0.5
fix fluid all multiblob atom 1.0 shape * sphere 0.2 hydro none
compute_modify thermo_temp dynamic/dof yes
timestep 1e-5
"""
    for frame in lmp(script + dump() + "run 20").frames()[1:]:
        gas = np.array([frame[x][1:] - frame[x][0] for x in "xyz"]).T
        assert len(gas) > 3
        assert np.linalg.norm(gas / [1.5, 1.5, 2], axis=1).min() > 1

    # The same overlap in a real step is still an error.
    moved = "fix mc gas gcmc 1 0 0 2 4711 1.0 -2 0.5\ncreate_atoms 2 single 2.9 0 0\n"
    moved += "group gas type 2\nfix push gas addforce -1e6 0 0\nrun 5"
    assert "overlap by sigma or more" in lmp.error(script + moved)
