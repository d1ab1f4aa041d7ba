"""The nodes take parameters in each form that launch_ros gives them. This needs no launch_ros."""

import subprocess
import sys

import numpy as np
import pytest
import yaml

from attitude_fusion.errors import InputError
from attitude_fusion.messages import names
from attitude_fusion.ros.processes import interrupt

pytestmark = pytest.mark.usefixtures("ros")

FROM_A_DICTIONARY = """\
/**:
  ros__parameters:
    compasses: !!python/tuple
    - ''
    front.position: !!python/tuple
    - 1.0e-05
    - 0.0
    - 0.5
    front.rotation: !!python/tuple
    - 3
    - 0
    - 0
    imus: !!python/tuple
    - front
    - y
"""


def received(*arguments):
    from attitude_fusion.ros.runtime.declaration import given_parameters
    from attitude_fusion.ros.runtime.loop import ros_started
    from attitude_fusion.ros.runtime.raw_node import RawNode

    with ros_started(["--ros-args", *map(str, arguments)]):
        node = RawNode("node", {})
        given = given_parameters(node)
        node.destroy_node()
    return given


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "launch_params_x1y2"
    path.write_text(FROM_A_DICTIONARY)
    return path


def test_tuples_in_a_file(file):
    assert received("--params-file", file) == {
        "compasses": [""],
        "front.position": [1e-5, 0.0, 0.5],
        "front.rotation": [3, 0, 0],
        "imus": ["front", "y"],
    }


def test_numpy_floats_and_a_tuple_used_twice(file):
    values = dict.fromkeys("ab", (1.0, 2.0)) | {"c": np.radians(90.0), "d": np.float64(0.25)}
    file.write_text(yaml.dump({"/node": {"ros__parameters": values}}, default_flow_style=False))
    assert received("--params-file", file) == {"a": [1.0, 2.0], "b": [1.0, 2.0], "c": np.pi / 2, "d": 0.25}


@pytest.mark.parametrize("text", ["!!python/object/apply:os.getcwd []", yaml.dump(np.int64(3))])
def test_no_other_python_object_is_read(file, text):
    file.write_text(text)
    with pytest.raises(InputError, match="not valid YAML"):
        received("--params-file", file)


@pytest.mark.parametrize("written", [str, yaml.dump], ids=["SetParameter", "Parameter"])
def test_values_on_the_command_line(written):
    values = {"a": (3.14, 0.0, 1e-5), "b": ("front",), "c": "", "d": True, "e": 2, "f": 1e-5, "g": "y,x,-z"}
    words = [word for name, value in values.items() for word in ("-p", f"{name}:={written(value)}")]
    assert received(*words) == values | {"a": [3.14, 0.0, 1e-5], "b": ["front"]}


@pytest.mark.parametrize(
    "executable", ["imu_preprocessor", "imu_fusion", "attitude_ekf", "calibrator", "imu_filter"]
)
def test_each_node_starts(live, file, executable):
    robot = live.Robot(live.new_namespace())
    command = [sys.executable, "-m", "attitude_fusion.ros.executables", executable, "--ros-args"]
    process = subprocess.Popen([*command, "-r", f"__ns:=/{robot.namespace}", "--params-file", file])
    try:
        robot.listen("/diagnostics", names.DIAGNOSTICS)
        robot.wait_for(robot.diagnostics, "the node's first report")
    finally:
        interrupt([process])
        robot.close()
    assert process.wait() == 0
