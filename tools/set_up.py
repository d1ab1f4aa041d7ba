"""Build the virtual environment that the Makefile's targets run in. Silent when it is up to date."""

from __future__ import annotations

import argparse
import os
import sys
from importlib import metadata
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import ros_wheels
from environment import REQUIREMENTS, TOOLS, Environment, SetUpError

ROOT = TOOLS.parent
OLDEST_PYTHON = (3, 10)


def sourced_distribution() -> str | None:
    """The name of the ROS 2 installation sourced in this shell, if any."""
    return os.environ.get("ROS_DISTRO") if os.environ.get("AMENT_PREFIX_PATH") else None


def create(environment: Environment, wheels: str) -> None:
    """Create the environment, or check that the existing one is of the kind asked for."""
    sourced = sourced_distribution()
    ros = f"the sourced ROS {sourced}" if sourced else f"the {wheels} wheels"
    wanted = f"Python {sys.version_info.major}.{sys.version_info.minor} and {ros}"
    record = environment.records / "kind"
    # Two builds of ROS in one environment crash in ways that are hard to trace.
    if record.exists() and record.read_text() != wanted:
        raise SetUpError(
            f"{environment.prefix} was built for {record.read_text()}, not {wanted}. "
            "Delete it, or name another folder with `make VENV=...`."
        )
    if not (environment.prefix / "bin" / "pip").exists():
        options = ["--system-site-packages"] if sourced else []
        environment.run(
            "create the virtual environment", sys.executable, "-m", "venv", *options, environment.prefix
        )
    environment.records.mkdir(exist_ok=True)
    record.write_text(wanted)


def numpy_pin() -> list[str]:
    """Hold NumPy at the version that a sourced ROS and the system's SciPy were compiled against."""
    if not sourced_distribution():
        return []
    try:
        return [f"numpy=={metadata.version('numpy')}"]
    except metadata.PackageNotFoundError:
        return []


def install(environment: Environment, what: str, option: str, target: Path) -> None:
    """Compiling is a step of its own, which a change to one module need not repeat in full."""
    print(f"Installing {what} in {environment.prefix}", flush=True)
    environment.pip_install(what, option, target, *numpy_pin(), ATTITUDE_FUSION_COMPILE="0")


def compile_in_place(environment: Environment) -> None:
    print("Compiling attitude_fusion, which takes about two minutes the first time", flush=True)
    environment.run("compile", environment.python, "setup.py", "-q", "build_ext", "--inplace")
    # As pip does for an installed package. Where Python may not cache it, each start takes 80 ms more.
    environment.run("write the bytecode", environment.python, "-m", "compileall", "-q", "attitude_fusion")


def set_up(environment: Environment, wheels: str, dev: bool) -> None:
    create(environment, wheels)
    packaging = [ROOT / name for name in ("package.xml", "setup.cfg", "setup.py")]
    # Even an editable install copies these.
    shared = [*ROOT.glob("launch/*.launch.py"), *ROOT.glob("config/*.*")]
    environment.once(
        "package", packaging + shared, lambda: install(environment, "attitude_fusion", "-e", ROOT)
    )
    build = REQUIREMENTS / "build.txt"
    environment.once("build", [build], lambda: install(environment, "the build tools", "-r", build))
    sources = [path for kind in ("py", "pxd") for path in ROOT.glob(f"attitude_fusion/**/*.{kind}")]
    sources += TOOLS.glob("compilation/*.py")
    if not any(ROOT.glob(f"attitude_fusion/kernel/*{EXTENSION_SUFFIXES[0]}")):
        (environment.records / "compiled").unlink(missing_ok=True)
    environment.once("compiled", sources, lambda: compile_in_place(environment))
    if dev:
        tools = REQUIREMENTS / "dev.txt"
        environment.once("dev", [tools], lambda: install(environment, "the development tools", "-r", tools))
    if not sourced_distribution():
        try:
            ros_wheels.install(environment, wheels, dev)
        except SetUpError as error:
            print(f"Going on without ROS: {error}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--venv", type=Path, default=ROOT / ".venv", help="where the environment goes")
    parser.add_argument("--wheels", choices=ros_wheels.DISTRIBUTIONS, default="kilted", help="ROS release")
    parser.add_argument("--dev", action="store_true", help="add the test and lint tools")
    arguments = parser.parse_args()
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Set-up failed: Python 3.10 or newer is needed. Name one with `make PYTHON=...`.")
    environment = Environment(arguments.venv.resolve())
    os.chdir(ROOT)
    try:
        set_up(environment, arguments.wheels, arguments.dev)
    except SetUpError as error:
        sys.exit(f"Set-up failed: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
