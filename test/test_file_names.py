from collections import Counter
from pathlib import Path


def test_no_two_test_files_share_a_name():
    """Where ROS is installed, launch_testing imports each by its bare name, and stops at a repeat."""
    names = Counter(path.name for path in Path(__file__).parent.rglob("test_*.py"))
    assert [name for name, count in names.items() if count > 1] == []
