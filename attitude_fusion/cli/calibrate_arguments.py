"""The grammar of `attitude_fusion calibrate`."""

import argparse
from pathlib import Path
from typing import Any

from attitude_fusion.cli.series_options import add_series_options


def add_calibrate(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True, metavar="KIND")

    def kind(name: str, summary: str) -> Any:
        own = kinds.add_parser(name, help=summary, description=summary)
        add_series_options(own)
        own.add_argument("--out", type=Path, required=True, metavar="YAML", help="the file to make or add to")
        own.add_argument("--plot", type=Path, metavar="PNG", help="save a picture of the residuals")
        return own

    accel = kind("accel", "Offset, scale and misalignment, from rests on six faces or in any poses.")
    accel.add_argument("--gravity", type=_positive, default=9.80665, metavar="M/S2", help="default: 9.80665")

    mag = kind("mag", "Hard and soft iron, from a tumble, a level circle, or known attitudes.")
    mag.add_argument("--field", type=_positive, metavar="TESLA", help="the field's strength, such as 4.8e-5")
    how = mag.add_mutually_exclusive_group()
    how.add_argument("--planar", action="store_true", help="the vehicle only turned on level ground")
    how.add_argument(
        "--attitudes", action="store_true", help="use a table's qw,qx,qy,qz, or fuse a bag that has GPS"
    )
    mag.add_argument("--config", type=Path, metavar="YAML", help="parameters for fusing that bag")

    gyro = kind("gyro", "Bias from rest; scale and misalignment from turns or a rate table.")
    gyro.add_argument(
        "--turn-angle", type=_positive, metavar="DEGREES", help="every turn is this, about one axis"
    )
    gyro.add_argument("--bias-only", action="store_true", help="leave the scale as it is")
    gyro.add_argument(
        "--scale", type=_positive, metavar="RAD/S", help="one input unit, where only bias is fitted"
    )

    kind("temperature", "Offset against temperature, from a still recording.")

    kind("sun", "Each light cell, from a table of cell0, cell1, ... and the true sun_x, sun_y, sun_z.")

    mounting = kind("mounting", "Rotation and time offset of an IMU or compass, against an IMU.")
    mounting.add_argument(
        "--against", metavar="TOPIC|FILE", help="the reference IMU; for a compass, the only IMU"
    )
    mounting.add_argument("--base-frame", default="base_link", metavar="FRAME", help="default: base_link")


def _positive(text: str) -> float:
    try:
        if 0.0 < float(text) < float("inf"):
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a positive number")
