"""Give a virtual environment rclpy and tf2_msgs on a machine with no ROS installation."""

import os
import platform
import re
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

from environment import REQUIREMENTS, TOOLS, Environment, SetUpError

DISTRIBUTIONS = ("kilted", "jazzy")
INTERFACES = TOOLS / "interfaces"
FOR_TESTS = ("geographic_msgs", "robot_localization")  # the types of Nav2's conversions


def install(environment: Environment, distribution: str, dev: bool) -> None:
    """Install the wheels and generate tf2_msgs, or raise SetUpError saying what is lacking."""
    pins = REQUIREMENTS / f"ros-{distribution}.txt"

    def action() -> None:
        _check_machine()
        print(f"Installing the ROS 2 {distribution} wheels and generating tf2_msgs", flush=True)
        environment.pip_install("the ROS wheels", "-r", pins)
        if shutil.which("cmake") is None:
            environment.pip_install("cmake", "cmake>=3.20,<4")
        _repair_include_paths(environment)
        _generate(environment, "tf2_msgs")
        probe = "import rclpy.node, tf2_msgs.msg; tf2_msgs.msg.TFMessage.__import_type_support__()"
        environment.run("load rclpy and tf2_msgs", environment.python, "-c", probe)

    def generate_for_tests() -> None:
        for package in FOR_TESTS:
            _generate(environment, package)

    sources = [path for path in INTERFACES.rglob("*") if path.is_file()]
    environment.once("ros", [pins, Path(__file__), *sources], action)
    if dev:
        environment.once("interfaces", [pins, *sources], generate_for_tests)


def _check_machine() -> None:
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        raise SetUpError(f"the ROS wheels are for Linux x86_64, not {platform.system()} {platform.machine()}")
    if sys.version_info >= (3, 14):
        raise SetUpError(f"the ROS wheels are for Python 3.10 to 3.13, not {platform.python_version()}")
    for variable, default in (("CC", "cc"), ("CXX", "c++")):
        compiler = (os.environ.get(variable, "").split() or [default])[0]
        if shutil.which(compiler) is None:
            raise SetUpError(f"tf2_msgs needs the compiler {compiler} (apt install build-essential)")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        raise SetUpError("tf2_msgs needs the Python headers (apt install python3-dev)")


def _repair_include_paths(environment: Environment) -> None:
    """The wheels' CMake exports name header folders of the machine that built them."""
    python_headers = sysconfig.get_path("include")
    numpy_headers = environment.run(
        "find the NumPy headers", environment.python, "-c", "import numpy; print(numpy.get_include())"
    )
    for export in environment.prefix.glob("share/*/cmake/*Export.cmake"):
        text = export.read_text(encoding="utf-8")
        repaired = re.sub(
            r'(?<=[";])/opt/python/cp3[^";]+',
            lambda folder: numpy_headers if "numpy" in folder[0] else python_headers,
            text,
        )
        if repaired != text:
            export.write_text(repaired, encoding="utf-8")


def _generate(environment: Environment, package: str) -> None:
    prefix = environment.prefix
    with tempfile.TemporaryDirectory() as build:
        configure = [
            f"-S{INTERFACES / package}",
            f"-B{build}",
            f"-DCMAKE_INSTALL_PREFIX={prefix}",
            f"-DCMAKE_PREFIX_PATH={prefix}",
            f"-DPython3_EXECUTABLE={environment.python}",
            "-DBUILD_TESTING=OFF",
        ]
        for arguments in (configure, ["--build", build, "--target", "install", "-j", "2"]):
            environment.run(f"generate {package}", "cmake", *arguments, AMENT_PREFIX_PATH=str(prefix))
