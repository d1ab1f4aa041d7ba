"""`attitude_fusion calibrate`"""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_fusion.analysis.calibrate import imu
from attitude_fusion.analysis.calibrate.compass_in_flight import compass_in_flight
from attitude_fusion.calibration import magnetometer
from attitude_fusion.calibration.fit import Fit
from attitude_fusion.calibration.mounting import Track, fit_compass_mounting, fit_imu_mounting
from attitude_fusion.calibration.sun_cells import fit_sun_cells
from attitude_fusion.cli.outputs import check_outputs
from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.errors import InputError
from attitude_fusion.geometry.scipy_rotation import rotation_of
from attitude_fusion.messages import names
from attitude_fusion.recordings.calibration_writer import save_fits, stored_entries
from attitude_fusion.recordings.opening import is_table, open_recording
from attitude_fusion.recordings.series import Series, load_series


def execute(arguments: Namespace) -> None:
    check_outputs(arguments, ["plot"], added_to="out")
    fits = _KINDS[arguments.kind](arguments, stored_entries(arguments.out))
    for fit in fits:
        print(fit)
    save_fits(arguments.out, fits)
    print(f"Saved to {arguments.out}. A sensor's 'calibration_file' parameter loads it.")
    if arguments.plot:
        from attitude_fusion.analysis.plots import save_residual_plot

        save_residual_plot(arguments.plot, fits)


def _load(
    arguments: Namespace, needed: Sequence[str], optional: Sequence[str] = (), **instead: object
) -> Series:
    given = Namespace(**{**vars(arguments), **instead})
    series = load_series(
        given.input, needed, optional, topic=given.topic, columns=given.columns, rate=given.rate
    )
    for note in series.notes:
        print(f"warning: {note}", file=sys.stderr)
    return series


def _accel(arguments: Namespace, stored: imu.Stored) -> list[Fit]:
    series = _load(arguments, ["accel"], ["gyro", "temperature"])
    return [imu.calibrate_accel(series, stored, arguments.gravity)]


def _gyro(arguments: Namespace, stored: imu.Stored) -> list[Fit]:
    series = _load(arguments, ["gyro"], ["accel", "temperature", "true_rate"])
    return [imu.calibrate_gyro(series, stored, arguments.turn_angle, arguments.bias_only, arguments.scale)]


def _temperature(arguments: Namespace, stored: imu.Stored) -> list[Fit]:
    if not is_table(arguments.input):
        return imu.calibrate_temperature(_load(arguments, ["gyro", "temperature"], ["accel"]), stored)
    return imu.calibrate_temperature(_load(arguments, ["temperature"], ["gyro", "accel"]), stored)


def _mag(arguments: Namespace, _: imu.Stored) -> list[Fit]:
    if arguments.planar:
        series = _load(arguments, ["mag"], ["gyro", "accel"])
        up = magnetometer.turning_axis(series.channels.get("gyro"), series.channels.get("accel"))
        if up is not None:
            up = series.turned(up, "gyro" if "gyro" in series.channels else "accel", "mag")
        return [magnetometer.fit_planar(series.channels["mag"], arguments.field, up)]
    if not arguments.attitudes:
        return [magnetometer.fit_tumble(_load(arguments, ["mag"]).channels["mag"], arguments.field)]
    if not is_table(arguments.input):
        raw, attitudes, earth = compass_in_flight(
            arguments.input, arguments.topic, load_configuration(arguments.config)
        )
    else:
        channels = _load(arguments, ["mag", "attitude"]).channels
        known = channels["attitude"].any(axis=1)
        raw, attitudes, earth = channels["mag"][known], rotation_of(channels["attitude"][known]), None
    return [magnetometer.fit_from_attitudes(raw, attitudes, earth, arguments.field)]


def _sun(arguments: Namespace, _: imu.Stored) -> list[Fit]:
    channels = _load(arguments, ["cells", "sun"], ["temperature"]).channels
    if channels["cells"].shape[1] < 3:
        raise InputError("a sun sensor needs three or more cells, in columns cell0, cell1, cell2")
    return [fit_sun_cells(channels["cells"], channels["sun"], channels.get("temperature"))]


def _mounting(arguments: Namespace, stored: imu.Stored) -> list[Fit]:
    against, mount = arguments.against, Rotation.identity()
    is_compass = against is None
    reference: dict[str, Any] = {"input": Path(against or arguments.input)}
    if not is_table(arguments.input):
        is_compass, against, mount = _roles_in_bag(arguments)
        reference = {"topic": against}
    own = _track(_load(arguments, ["mag" if is_compass else "gyro"]), stored)
    other = _track(_load(arguments, ["accel" if is_compass else "gyro"], **reference), {})
    return [(fit_compass_mounting if is_compass else fit_imu_mounting)(own, other, mount)]


def _roles_in_bag(arguments: Namespace) -> tuple[bool, str, Rotation]:
    """Whether --topic is a compass, the reference IMU's topic, and that IMU's mount."""
    with open_recording(arguments.input) as bag:
        kinds = {name.lstrip("/"): topic.type for name, topic in bag.topics.items() if topic.count}
        own = (arguments.topic or "").lstrip("/")
        imus = [name for name, kind in kinds.items() if kind == names.IMU and name != own]
        against = [name for name in imus if name == (arguments.against or name).lstrip("/")]
        if own not in kinds or len(against) != 1:
            raise InputError(
                f"name the sensor with --topic and the reference IMU with --against, from: {', '.join(kinds)}"
            )
        topic = next(name for name in bag.topics if name.lstrip("/") == against[0])
        pose = bag.mount_tree().lookup(arguments.base_frame, next(bag.messages([topic]))[2].frame)
    if pose is None:
        print(
            f"warning: {topic} has no mount in /tf_static, so its frame is taken as the base.",
            file=sys.stderr,
        )
    mount = rotation_of(pose.rotation) if pose else Rotation.identity()
    return kinds[own] == names.MAGNETIC_FIELD, topic, mount


def _track(series: Series, stored: imu.Stored) -> Track:
    """The one channel of a series, corrected as the nodes will correct it before they turn it."""
    ((sensor, values),) = series.channels.items()
    if series.t is None:
        raise InputError("a time offset needs the time; add a time column or give --rate")
    if entry := stored.get(sensor):
        values = (values - entry["offset"]) @ np.reshape(entry.get("matrix", np.eye(3)), (3, 3)).T
    return Track(series.t, values)


_KINDS = {
    "accel": _accel,
    "gyro": _gyro,
    "mag": _mag,
    "temperature": _temperature,
    "mounting": _mounting,
    "sun": _sun,
}
