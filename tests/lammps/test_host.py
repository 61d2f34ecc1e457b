"""Loading the plugin, and LAMMPS as a library."""

import os
import subprocess
import sys
from importlib.metadata import files
from importlib.util import find_spec

import pytest

from scenes import BUILD, HAS_PLUGIN, IS_DEFAULT_HOST, YEAR, atoms

pytestmark = pytest.mark.skipif(
    not (HAS_PLUGIN and find_spec("lammps")),
    reason="these tests load the plugin into PyPI's LAMMPS",
)
ENVIRONMENT = os.environ | {"LD_LIBRARY_PATH": f"{sys.prefix}/lib"}
SCRIPT = (
    atoms((0, 0, 0))
    + "fix push all addforce $(6*PI) 0 0\nfix fluid all multiblob atom {eta} shape 1 sphere 1\ntimestep 0.1\n"
)


def stock_lammps(script):
    # The program itself, for the environment's launcher would load the plugin.
    (program,) = (file.locate() for file in files("lammps") if file.parts == ("lammps", "lmp"))
    done = subprocess.run(
        [program, "-log", "none"],
        input=script,
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        check=False,
    )
    return done.stdout


def in_python(code):
    """Runs code that has `start(script)`, which makes a LAMMPS instance."""
    prelude = f"""
from lammps import lammps
def start(script):
    instance = lammps(cmdargs=["-log", "none", "-screen", "none"])
    instance.command("plugin load {BUILD}/multiblobplugin.so")
    instance.commands_string(script)
    return instance
"""
    return subprocess.check_output(
        [sys.executable, "-c", prelude + code], env=ENVIRONMENT, text=True
    )


def test_stock_lammps_takes_the_plugin():
    output = stock_lammps(
        f"plugin load {BUILD}/multiblobplugin.so\n"
        + SCRIPT.format(eta=2)
        + "run 10\nprint 'at $(x[1]:%.4f)'\n"
    )
    assert "at 0.5000" in output


@pytest.mark.skipif(YEAR != 2025, reason="only this LAMMPS keeps plugins and commands at a clear")
def test_the_command_outlives_clear_with_no_warning_and_unloading_with_no_crash():
    load = f"plugin load {BUILD}/multiblobplugin.so\n"
    for reset in "clear\n", "plugin clear\n":
        output = stock_lammps(load + reset + "create_fiber\n")
        assert "the simulation box must be defined first" in output
        assert "WARNING" not in output


@pytest.mark.skipif(not (BUILD / "tests").exists(), reason="the build has no tests")
@pytest.mark.sanitize
def test_a_plugin_for_another_version_refuses_to_load():
    output = stock_lammps(f"plugin load {BUILD}/tests/other-version.so\n" + SCRIPT.format(eta=2))
    assert "it was built for LAMMPS version 20230802" in output
    assert "Unrecognized fix style" in output


@pytest.mark.skipif(
    not (IS_DEFAULT_HOST and (BUILD / "tests").exists()), reason="the build has no such program"
)
@pytest.mark.sanitize
def test_the_program_for_a_lammps_without_plugins_keeps_the_styles_after_clear():
    script = "clear\n" + SCRIPT.format(eta=2) + "run 10\nprint 'at $(x[1]:%.4f)'\n"
    output = subprocess.check_output(
        [BUILD / "tests/linked-lmp", "-log", "none"], input=script, env=ENVIRONMENT, text=True
    )
    assert "at 0.5000" in output


def test_a_missing_package_fails_on_the_default_host_and_skips_on_others(lmp):
    outcomes = pytest.fail.Exception, pytest.skip.Exception
    with pytest.raises(outcomes) as outcome:
        lmp("pair_style lj/cut/gpu 2.5")
    assert outcome.type is outcomes[0 if IS_DEFAULT_HOST else 1]


@pytest.mark.skipif(YEAR < 2025, reason="this LAMMPS gives a plugin to its first instance only")
def test_two_instances_in_one_process():
    output = in_python(f"""
both = [start({SCRIPT!r}.format(eta=eta)) for eta in (2, 4)]
for turn in range(10):
    for instance in both:
        instance.command("run 1 post no")
print(*(instance.extract_atom("x")[0][0] for instance in both))
""")
    assert [float(word) for word in output.split()] == pytest.approx([0.5, 0.25], rel=1e-5)


def test_a_refused_step_leaves_the_last_good_configuration_and_lammps_usable():
    script = (
        atoms((0, 0, 0), (-2.05, 0, 0), boundary="p f f", side=4.1)
        + "fix push all addforce 9 0 0\n"
    )
    script += "fix fluid all multiblob atom 1 shape 1 sphere 1 hydro none\nfix gaps all contact/barrier 0.1\n"
    output = in_python(f"""
instance = start({script!r})
for command in "run 1", "fix other all contact/barrier 0.1 colour red":
    try:
        instance.command(command)
    except Exception as error:
        print(error)
    print("at", *instance.gather_atoms("x", 1, 3))
instance.commands_string("fix gaps all contact/barrier 0.01\\nrun 5")
print("step", instance.extract_global("ntimestep"))
""")
    assert "keep atoms 1 and 2 apart" in output
    assert output.count("at 0.0 0.0 0.0 -2.05 0.0 0.0") == 2
    assert "step 6" in output
