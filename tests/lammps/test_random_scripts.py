"""Random scripts end right, or with a clear error. MULTIBLOB_SCRIPTS=5000 gives the long form."""

import os

import pytest

from random_scripts import draw, judge

SCRIPTS = int(os.environ.get("MULTIBLOB_SCRIPTS", "100"))


@pytest.mark.parametrize("seed", range(SCRIPTS))
def test_a_random_script(lmp, seed):
    script = draw(seed)
    judge(script, lmp.folder, lmp.launch(script.text, script.ranks, 1))
