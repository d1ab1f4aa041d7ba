"""The options of the commands that read a bag or a text table."""

import argparse
from math import inf
from pathlib import Path


def add_series_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help="a bag, a flight log, or a text table")
    parser.add_argument(
        "--topic", help="the topic, or a table's IMU, if several fit; commas separate more than one"
    )
    add_table_options(parser)


def add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--columns",
        metavar="NAMES",
        help="a table's columns in order, as in t,ax,ay,az,gx,gy,gz; _ skips one",
    )
    parser.add_argument("--rate", type=positive, metavar="HZ", help="sample rate; replaces the input's times")


def add_unit_options(parser: argparse.ArgumentParser) -> None:
    for sensor, units in (("gyro", ("rad/s", "deg/s")), ("accel", ("m/s^2", "g"))):
        parser.add_argument(f"--{sensor}-unit", choices=units, help=f"default: {units[0]}")
        parser.add_argument(
            f"--{sensor}-scale", type=positive, metavar="COUNTS", help=f"raw counts per --{sensor}-unit"
        )


def positive(text: str) -> float:
    try:
        if 0.0 < (value := float(text)) < inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a positive number")
