"""With only what rosdep installs, all works but the features that need more, and those say what."""

import ast
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from support.shared import ROOT

# Each was resolved to an apt package with ros/rosdistro, on Ubuntu 22.04 and 24.04. Look a new one up there.
SYSTEM_KEYS = {
    "python3-dev",
    "python3-hypothesis",
    "python3-matplotlib",
    "python3-numpy",
    "python3-pymap3d",
    "python3-pytest",
    "python3-scipy",
    "python3-tqdm",
    "python3-yaml",
}
ABSENT = ("plotly", "rosbags", "mcap", "pyulog", "pymavlink", "lz4", "backports.zstd")
LOG = "t,gx,gy,gz,ax,ay,az\n" + "".join(f"{i / 100},0,{i % 3}e-4,0,0,0,9.8\n" for i in range(300))


@pytest.fixture
def run(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)

    def run(*words, code="from attitude_fusion.cli import main; sys.exit(main())"):
        script = f"import sys; sys.modules.update(dict.fromkeys({ABSENT}))\n{code}"
        command = [sys.executable, "-c", script, *words]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)

    return run


def test_the_manifest_names_only_keys_that_rosdep_has():
    keys = {e.text for e in ElementTree.parse(ROOT / "package.xml").getroot() if e.tag.endswith("depend")}
    assert {key for key in keys if "-" in key} <= SYSTEM_KEYS  # no ROS package has a hyphen


def test_colcon_is_told_only_of_what_rosdep_installs():
    required = ast.literal_eval(
        re.search(r"FROM_ROSDEP = (\[.*?\])", (ROOT / "setup.py").read_text(), re.S)[1]
    )
    names = {re.match(r"\w+", name)[0].replace("pyyaml", "yaml") for name in required}
    assert {f"python3-{name}" for name in names} <= SYSTEM_KEYS


def test_every_command_and_node_loads(ros, run):
    modules = [
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for folder in ("api", "cli", "ros")
        for path in (ROOT / "attitude_fusion" / folder).rglob("[a-z]*.py")
        if "launch" not in path.name  # the ROS wheels have no `launch`
    ]
    result = run(code=f"import importlib; list(map(importlib.import_module, {modules}))")
    assert len(modules) > 20 and result.returncode == 0, result.stderr


@pytest.mark.parametrize(("command", "out"), [("replay", "x.csv"), ("doctor", "x.yaml")])
def test_a_text_log_is_read(run, tmp_path, command, out):
    result = run(command, "log.csv", "--out", out)
    assert result.returncode == 0 and (tmp_path / out).stat().st_size, result.stderr


def test_the_demo_leaves_out_its_report(run, tmp_path):
    result = run("demo", "--offline", "--out", "demo")
    assert result.returncode == 0 and "apt install python3-plotly" in result.stdout, result.stderr
    assert [path.name for path in (tmp_path / "demo").iterdir()] == ["attitude.png"]


@pytest.mark.parametrize(
    ("words", "package"),
    [
        ("replay absent.csv --out x.csv --report x.html", "plotly"),  # said before the input is opened
        ("replay log.csv --out x.mcap", "rosbags"),
        ("simulate --duration 1 --out x.mcap", "rosbags"),
        ("doctor in.mcap", "mcap"),
        ("replay in.ulg --out x.csv", "pyulog"),
        ("replay in.bin --out x.csv", "pymavlink"),
    ],
)
def test_a_feature_names_the_package_that_it_needs(run, tmp_path, words, package):
    for name, start in {
        "in.mcap": b"\x89MCAP0\r\n",
        "in.ulg": b"ULog\x01\x125",
        "in.bin": b"\xa3\x95",
    }.items():
        (tmp_path / name).write_bytes(start)
    result = run(*words.split())
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2 and package in line and "install" in line
    assert not list(tmp_path.glob("x.*"))
