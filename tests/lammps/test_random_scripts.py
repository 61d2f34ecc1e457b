"""Random scripts end right, or with a clear error. MULTIBLOB_SCRIPTS=3000 gives the long form."""

import os

import pytest

from random_scripts import PAIR_TEMPLATE, draw, judge

SCRIPTS = int(os.environ.get("MULTIBLOB_SCRIPTS", "100"))


@pytest.mark.parametrize("seed", range(SCRIPTS))
def test_a_random_script(lmp, monkeypatch, seed):
    script = draw(seed)
    (lmp.folder / "pair.mol").write_text(PAIR_TEMPLATE)
    if script.distributed:
        monkeypatch.setenv("MULTIBLOB_SPREAD_FROM", "0")
    judge(script, lmp.folder, lmp.launch(script.text, script.ranks, 1))
