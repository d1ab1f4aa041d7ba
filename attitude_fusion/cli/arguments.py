"""The command line's grammar."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from attitude_fusion.errors import InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="attitude_fusion", description="Attitude from redundant IMUs, GPS, compass and barometer."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> Any:
        return commands.add_parser(name, help=summary, description=summary)

    replay = command("replay", "Fuse a recording as fast as it can be read. Needs no ROS.")
    _add_recording(replay)
    replay.add_argument(
        "--out", type=Path, required=True, metavar="X.csv", help="where to write the attitudes"
    )
    _add_settings(replay)
    replay.add_argument("--smooth", action="store_true", help="let later data improve earlier attitudes")
    replay.add_argument("--reference", type=Path, metavar="CSV", help="score against these t,qw,qx,qy,qz")

    _add_settings(command("run", "Run every stage in one ROS node. --ros-args may follow."))

    study = command("study", "Score each IMU, every combination and method, and dead reckoning.")
    _add_recording(study)
    study.add_argument("--reference", type=Path, required=True, metavar="CSV", help="the true t,qw,qx,qy,qz")
    study.add_argument(
        "--plot", type=Path, default=Path("study.png"), metavar="PNG", help="default: study.png"
    )
    _add_settings(study, method=False)

    simulate = command("simulate", "Write a simulated four-IMU flight as a bag, with its truth.")
    simulate.add_argument(
        "--out", type=Path, required=True, metavar="BAG", help="a new folder, or a .mcap or .db3"
    )
    simulate.add_argument("--duration", type=float, default=300.0, metavar="SECONDS", help="default: 300")
    simulate.add_argument("--seed", type=int, default=0, help="seed of the sensor errors")

    demo = command("demo", "Fuse a short simulated flight, and print the error against truth.")
    demo.add_argument(
        "--out", type=Path, default=Path("demo_output"), metavar="FOLDER", help="default: demo_output"
    )
    demo.add_argument("--offline", action="store_true", help="do not use ROS")
    return parser


def _add_recording(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a ROS 2 bag folder, or a .mcap, .db3 or .bag file"
    )
    parser.add_argument("--ignore", action="append", default=[], metavar="TOPIC", help="leave a topic out")


def _add_settings(parser: argparse.ArgumentParser, *, method: bool = True) -> None:
    parser.add_argument("--config", type=Path, metavar="YAML", help="parameters, in ROS's format")
    if method:
        parser.add_argument("--method", choices=("1", "2", "3"), help="fusion method; overrides the YAML")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="set one parameter")
