"""The command line's grammar."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from attitude_fusion.cli.calibrate_arguments import add_calibrate
from attitude_fusion.cli.series_options import add_series_options, add_table_options, add_unit_options
from attitude_fusion.errors import InputError

_INPUTS = (
    "a bag (a folder, .mcap, .db3 or .bag), a .ulg or .bin flight log, or a text log or a folder of them"
)
_REFERENCE = "the true attitude: a table of t,qw,qx,qy,qz, a TUM file, or 'onboard' for a flight log's own"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


class _Version(argparse.Action):
    """Looked up only when asked for, since reading the metadata would slow every start."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib.metadata import version

        print(f"{parser.prog} {version('attitude_fusion')}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="attitude_fusion", description="Attitude from redundant IMUs, GPS, compass and barometer."
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> Any:
        return commands.add_parser(name, help=summary, description=summary)

    replay = command("replay", "Fuse a recording as fast as it can be read. Needs no ROS.")
    _add_recording(replay)
    replay.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="a CSV of attitudes, or a .mcap or .db3 bag"
    )
    replay.add_argument("--report", type=Path, metavar="HTML", help="also write a page of plots")
    _add_settings(replay)
    replay.add_argument("--smooth", action="store_true", help="let later data improve earlier attitudes")
    replay.add_argument("--reference", type=Path, metavar="CSV", help=_REFERENCE)
    replay.add_argument(
        "--save-calibration", type=Path, metavar="YAML", help="save what was learned of the compass"
    )
    _add_log(replay.add_argument_group("text logs"))

    _add_settings(command("run", "Run every stage in one ROS node. --ros-args may follow."))

    _add_doctor(command("doctor", "Examine a bag or the live graph, and name each problem with its fix."))

    add_calibrate(command("calibrate", "Fit a sensor's calibration to a recording."))
    _add_allan(command("allan", "Measure an IMU's noise from a long recording at rest."))

    study = command("study", "Score each IMU, every combination and method, and dead reckoning.")
    _add_recording(study)
    study.add_argument("--reference", type=Path, required=True, metavar="CSV", help=_REFERENCE)
    study.add_argument(
        "--plot", type=Path, default=Path("study.png"), metavar="PNG", help="default: study.png"
    )
    _add_settings(study, method=False)
    _add_log(study.add_argument_group("text logs"))

    simulate = command("simulate", "Write a simulated four-IMU flight as a bag, with its truth.")
    simulate.add_argument(
        "--out", type=Path, required=True, metavar="BAG", help="a new folder, or a .mcap or .db3"
    )
    simulate.add_argument("--duration", type=float, default=300.0, metavar="SECONDS", help="default: 300")
    simulate.add_argument(
        "--direction-sensors", action="store_true", help="add phases, receiver attitude and sun"
    )
    simulate.add_argument("--seed", type=int, default=0, help="seed of the sensor errors")

    demo = command("demo", "Fuse a short simulated flight, and print the error against truth.")
    demo.add_argument(
        "--out", type=Path, default=Path("demo_output"), metavar="FOLDER", help="default: demo_output"
    )
    demo.add_argument("--offline", action="store_true", help="do not use ROS")
    return parser


def _add_doctor(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", type=Path, nargs="?", metavar="INPUT", help=f"{_INPUTS}; default: the live graph"
    )
    parser.add_argument("--out", type=Path, metavar="YAML", help="write a ready configuration")
    parser.add_argument(
        "--relative", action="store_true", help="write its topics relative to --namespace, for namespace:="
    )
    parser.add_argument("--ignore", action="append", default=[], metavar="TOPIC", help="leave a topic out")
    _add_settings(parser, method=False)
    _add_log(parser.add_argument_group("text logs"))
    live = parser.add_argument_group("the live graph")
    live.add_argument("--seconds", type=float, help="how long to listen; default: 10")
    live.add_argument("--namespace", default="", help="look only at the topics under this namespace")


def _add_allan(parser: argparse.ArgumentParser) -> None:
    add_series_options(parser)
    add_unit_options(parser)
    parser.add_argument("--out", type=Path, metavar="YAML", help="write the noise as parameters for --config")
    parser.add_argument("--name", default="imu", help="the IMU's name in those parameters; default: imu")
    parser.add_argument("--kalibr", type=Path, metavar="YAML", help="write the noise in Kalibr's names")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the Allan deviation")


def _add_log(group: Any) -> None:
    add_table_options(group)
    add_unit_options(group)
    group.add_argument(
        "--axes", help="the log's axes that point forward, left and up, as in x,-y,-z or --axes=-y,x,z"
    )
    group.add_argument("--mag-axes", metavar="AXES", help="the same for the compass; default: as --axes")


def _add_recording(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help=_INPUTS)
    parser.add_argument("--ignore", action="append", default=[], metavar="TOPIC", help="leave a topic out")


def _add_settings(parser: argparse.ArgumentParser, *, method: bool = True) -> None:
    parser.add_argument("--config", type=Path, metavar="YAML", help="parameters, in ROS's format")
    if method:
        parser.add_argument("--method", choices=("1", "2", "3"), help="fusion method; overrides the YAML")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="set one parameter")
