"""The layers of docs/architecture.md, checked by parsing. Imports inside functions count too."""

import ast
import re
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

NAME = "attitude_fusion"
PACKAGE = Path(__file__).resolve().parents[1] / NAME

STAGES = {"preprocessing", "redundancy", "estimation", "calibration"}
LAYERS = [
    {"__init__", "__main__", "api"},
    {"cli", "ros"},
    {"analysis"},
    {"recordings", "simulation"},
    {"outputs", "inspection"},
    {"pipeline", "status", "graph", "configuration"},
    {"sensors"},
    STAGES,
    {"parameters", "messages", "samples", "geometry"},
    {"errors", "kernel"},
]
DEPTH = {place: depth for depth, layer in enumerate(LAYERS) for place in layer}
PUBLIC_FACES = tuple(
    f"{NAME}.{module}." for module in ("calibration.correction", "redundancy.health", "redundancy.scores")
)
ROS_PACKAGES = re.compile(r"rclpy|launch(_\w+)?|(ament|rosidl|rosbag2|tf2)_\w+|\w+_(msgs|srvs|interfaces)")


def place_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


@cache
def imports():
    """The importing place, the dotted name imported, and where that is written."""
    found = []
    for path in sorted(PACKAGE.rglob("*.py")):
        relative = path.relative_to(PACKAGE.parent)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(relative.parent.parts))
                names = [f"{module}.{alias.name}" for alias in node.names]
            else:
                continue
            found += [(place_of(path), name, f"{relative}:{node.lineno} imports {name}") for name in names]
    return found


def own_imports():
    for place, name, where in imports():
        top, target, *_ = *name.split("."), "__init__"
        if top == NAME:
            yield place, target if target in DEPTH else "__init__", name, where


def test_every_place_has_a_layer():
    assert {place_of(path) for path in PACKAGE.rglob("*.py")} - set(DEPTH) == set()


def test_imports_never_point_up():
    assert [where for place, target, _, where in own_imports() if DEPTH[target] < DEPTH[place]] == []


def test_stages_do_not_import_each_others_insides():
    assert [
        where
        for place, target, name, where in own_imports()
        if place != target and {place, target} <= STAGES and not f"{name}.".startswith(PUBLIC_FACES)
    ] == []


def test_the_wiring_knows_sensors_only_through_the_list():
    shared = {
        f"{NAME}.sensors.{name}"
        for name in ("registry", "sensor", "preprocessor", "survey", "codec", "truth")
    }
    # These serve one sensor by their purpose: calibrating it, making its samples, or switching it off.
    particular = re.compile(r"calibrat|arrays|imu_combinations")
    assert [
        where
        for place, target, name, where in own_imports()
        if target == "sensors"
        and place not in ("sensors", "inspection", "simulation", "api")
        and ".".join(name.split(".")[:3]) not in shared
        and not particular.search(where.partition(":")[0])
    ] == []


def test_only_ros_imports_ros_packages():
    assert [
        where
        for place, name, where in imports()
        if place != "ros" and ROS_PACKAGES.fullmatch(name.partition(".")[0])
    ] == []
