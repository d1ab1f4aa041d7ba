"""What a release offered still exists, and what it stored still opens. Each release has a folder here."""

import argparse
import ast
import inspect
import re
from functools import reduce
from pathlib import Path

import pytest
import yaml

import attitude_fusion
from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.cli.arguments import build_parser
from attitude_fusion.configuration.building import all_definitions, build_settings, input_topics
from attitude_fusion.configuration.loading import Configuration, load_configuration
from attitude_fusion.graph import NodeSpec, nodes_for
from attitude_fusion.parameters import nodes
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.tables.attitude_csv import HEADER

from support.shared import ROOT

RELEASES = {path.parent.name: path.parent for path in sorted(Path(__file__).parent.glob("*/interface.yaml"))}
OFFERED = {name: yaml.safe_load((folder / "interface.yaml").read_text()) for name, folder in RELEASES.items()}


def entries(section):
    return [
        pytest.param(name, value, id=f"{release} {name}")
        for release, offered in OFFERED.items()
        for name, value in offered[section].items()
    ]


def ever_offered(section):
    return {name for offered in OFFERED.values() for name in offered.get(section, ())}


@pytest.mark.parametrize(("name", "arguments"), entries("api"))
def test_the_python_api(name, arguments):
    found = reduce(getattr, name.split("."), attitude_fusion)
    if arguments is not None:
        parameters = list(inspect.signature(found).parameters.values())
        assert [parameter.name for parameter in parameters[: len(arguments)]] == arguments
        assert all(added.default is not added.empty for added in parameters[len(arguments) :])


@pytest.mark.parametrize(("command", "flags"), entries("commands"))
def test_commands_and_flags(command, flags):
    parser = build_parser()
    for word in command.split()[1:]:
        (choice,) = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
        parser = choice.choices[word]
    assert set(flags) <= {flag for action in parser._actions for flag in action.option_strings}


@pytest.mark.parametrize("release", RELEASES)
def test_executables_parameters_and_columns(release):
    offered = OFFERED[release]
    assert set(offered["executables"]) <= set(re.findall(r'"(\w+)"', (ROOT / "setup.py").read_text()))
    assert set(offered["parameters"]) <= set(all_definitions({}))
    for node, names in offered["node_parameters"].items():
        assert set(names) <= set(getattr(nodes, node))
    assert HEADER.split(",")[: len(offered["csv_columns"])] == offered["csv_columns"]


@pytest.mark.parametrize(("name", "arguments"), entries("launch_arguments"))
def test_launch_arguments(name, arguments):
    """By following the calls in the source, since `launch` is absent where ROS comes as wheels."""
    helpers = ast.parse((ROOT / "attitude_fusion/ros/launching.py").read_text()).body
    functions = {node.name: node for node in helpers if isinstance(node, ast.FunctionDef)}

    def declared(tree):
        for node in ast.walk(tree):
            if isinstance(node, ast.Name) and node.id in ("CALIBRATOR", "PLAYING"):
                yield from getattr(nodes, node.id)
            elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                if node.func.id in ("DeclareLaunchArgument", "_argument"):
                    yield getattr(node.args[0], "value", None)
                elif node.func.id in functions:
                    yield from declared(functions[node.func.id])

    assert set(arguments) <= set(declared(ast.parse((ROOT / f"launch/{name}.launch.py").read_text())))


def test_topics_and_services(live):
    assert input_topics(build_settings({}))["gps.velocity"] == "gps/vel"  # subscribed once its type is known
    with live.running([*nodes_for(Configuration()), NodeSpec("calibrator", "calibrator", {})]) as (robot, _):
        node = robot.node
        for topics, count in (("published", node.count_publishers), ("subscribed", node.count_subscribers)):
            for topic in map(node.resolve_topic_name, ever_offered(topics)):
                robot.wait_for(lambda topic=topic, count=count: count(topic), f"{topic} to be {topics}")
        for service in map(node.resolve_service_name, ever_offered("services")):
            robot.wait_for(lambda name=service: name in dict(node.get_service_names_and_types()), service)


def test_topics_with_several_imus(live):
    fusion = [node for node in nodes_for(Configuration({"imus": ["a", "b"]})) if node.name == "imu_fusion"]
    with live.running(fusion) as (robot, _):
        for topic in map(robot.node.resolve_topic_name, ever_offered("published_with_several_imus")):
            robot.wait_for(lambda topic=topic: robot.node.count_publishers(topic), f"{topic} to be published")


@pytest.mark.parametrize("name", ["doctor", "single_imu", "rover", "four_imu_aircraft", "dual_antenna"])
@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_configuration_opens_whole(release, name):
    configuration = load_configuration(RELEASES[release] / f"{name}.yaml")
    settings = Pipeline(configuration.settings()).settings
    for parameter, value in configuration.values.items():
        group, _, leaf = parameter.rpartition(".")
        if parameter != "compasses":
            owner = {**vars(settings), **settings.imu, **settings.aiding}[group] if group else settings
            assert getattr(owner, leaf) == (
                tuple(filter(lambda v: v != "", value)) if isinstance(value, list) else value
            )


def test_an_imu_may_keep_the_name_of_a_sensor_that_came_later():
    assert input_topics(build_settings({"imus": ["wheels"], "wheels.topic": "a"}))["wheels"] == "a"


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_calibration_opens_whole(release):
    calibration = load_calibration(str(RELEASES[release] / "calibration.yaml"))
    assert calibration.accel.apply((1.31, -0.2, 0.38), 35.0) == pytest.approx((1.03, 0.01, -0.02))
    assert calibration.gyro.apply((0.003, 0.998, 0.004)) == pytest.approx((0.02, 0.97, 0.015))
    assert calibration.mag.offset == pytest.approx((3e-6, -2e-6, 4e-6))
    assert (calibration.rotation, calibration.time_offset) == ((0.0, 0.0, 1.5), 4_000_000)
    assert calibration.sun.gains(30.0) == pytest.approx([1.0, 2.0, 3.3])


def test_a_stored_calibration_of_format_2_has_a_mounting_for_each_sensor():
    compass = load_calibration(str(RELEASES["c7907b5"] / "calibration.yaml"), "mag")
    assert (compass.rotation, compass.time_offset) == ((0.0, 1.2, 0.0), -20_000_000)
