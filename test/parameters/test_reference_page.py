import subprocess
import sys
from pathlib import Path

TOOL = Path(__file__).resolve().parents[2] / "tools" / "parameter_page.py"


def test_the_page_matches_the_definitions():
    result = subprocess.run([sys.executable, TOOL, "--check"], capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
