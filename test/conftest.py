import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads

from attitude_fusion.cli import main
from attitude_fusion.recordings.collection import seldom_collected
from attitude_fusion.ros.executables import missing_ros
from attitude_fusion.ros.processes import keep_dds_local

os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
keep_dds_local(1 + os.getpid() % 100)


@pytest.fixture(scope="session", autouse=True)
def _seldom_collected():
    """The tests hold whole flights in memory."""
    with seldom_collected():
        yield


@pytest.fixture(scope="session")
def ros():
    if reason := missing_ros():
        if os.environ.get("ATTITUDE_FUSION_REQUIRE_ROS"):
            pytest.fail(reason)
        pytest.skip(reason)


@pytest.fixture(scope="session")
def short_bag(tmp_path_factory):
    """Twenty seconds of the simulated flight, with reference.csv inside."""
    path = tmp_path_factory.mktemp("bags") / "flight"
    assert main(["simulate", "--out", str(path), "--duration", "20"]) == 0
    return path


@pytest.fixture
def refusal(capsys):
    """Runs a command that must exit 2 with one line of explanation, and returns that line."""

    def run(*words):
        capsys.readouterr()
        assert main([str(word) for word in words]) == 2
        (line,) = [
            line
            for line in capsys.readouterr().err.splitlines()
            if not line.startswith(("warning:", "note:"))
        ]
        return line

    return run


@pytest.fixture(scope="session")
def live(ros):
    from support import live

    return live
