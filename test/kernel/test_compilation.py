"""There is one implementation, and it gives the same numbers compiled and uncompiled."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from attitude_fusion.cli import main
from attitude_fusion.kernel import is_compiled

from support.shared import ROOT


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
@pytest.mark.skipif(os.environ.get("ATTITUDE_FUSION_COMPILE") == "0", reason="compiling is switched off")
def test_it_is_compiled_where_it_can_be():
    assert is_compiled()


def test_the_same_source_runs_uncompiled_and_says_so_once(short_bag, tmp_path):
    shutil.copytree(
        ROOT / "attitude_fusion", tmp_path / "attitude_fusion", ignore=shutil.ignore_patterns("*.so")
    )
    words = ["replay", str(short_bag), "--method", "2", "--out"]
    command = [sys.executable, "-m", "attitude_fusion", *words, "slow.csv"]
    said = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=True
    ).stderr
    assert said.count("is not compiled") == 1
    assert main([*words, str(tmp_path / "fast.csv")]) == 0
    slow, fast = (np.loadtxt(tmp_path / name, delimiter=",", skiprows=1) for name in ("slow.csv", "fast.csv"))
    assert slow[:, :5] == pytest.approx(fast[:, :5], rel=0.0, abs=1e-7)
