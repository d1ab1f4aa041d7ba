import re
import subprocess
import sys

from attitude_fusion.cli import main


def check(printed, folder):
    assert float(re.search(r"σm ([\d.]+)", printed)[1]) < 0.3
    assert float(re.search(r"coverage ([\d.]+)", printed)[1]) > 99.0
    assert (folder / "attitude.png").read_bytes().startswith(b"\x89PNG")


def test_offline(tmp_path, capsys):
    assert main(["demo", "--offline", "--out", str(tmp_path)]) == 0
    check(capsys.readouterr().out, tmp_path)


def test_over_dds(ros, tmp_path):
    command = [sys.executable, "-m", "attitude_fusion", "demo", "--out", tmp_path]
    printed = subprocess.check_output(command, text=True, timeout=200)
    assert "separate processes" in printed
    check(printed, tmp_path)
