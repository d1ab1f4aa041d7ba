"""Chooses the fit that a recording can support."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from attitude_fusion.calibration import gyroscope
from attitude_fusion.calibration.accelerometer import fit_accelerometer
from attitude_fusion.calibration.coverage import unit
from attitude_fusion.calibration.fit import Fit
from attitude_fusion.calibration.rests import Rests, find_rests, poses_by_row
from attitude_fusion.calibration.temperature import fit_temperature
from attitude_fusion.errors import InputError
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel.types import Array
from attitude_fusion.preprocessing.units import UNITS
from attitude_fusion.recordings.series import Series

ASSUMED_RATE = 100.0  # only sets how many samples make a rest
SAME_POSE = np.cos(np.radians(10.0))

Stored = Mapping[str, Any]


def calibrate_accel(series: Series, stored: Stored, gravity: float) -> Fit:
    accel = _at_one_temperature(series, "accel", stored)
    return _with_temperature(
        fit_accelerometer(accel, poses_by_row(accel, series.t) or _rests(series), gravity), series, stored
    )


def calibrate_gyro(
    series: Series, stored: Stored, turn_angle: float | None, bias_only: bool, scale: float | None
) -> Fit:
    gyro = _at_one_temperature(series, "gyro", stored)
    if "true_rate" in series.channels and not bias_only:
        return _with_temperature(gyroscope.fit_rate_table(gyro, series.channels["true_rate"]), series, stored)
    rests = _rests(series)
    t = np.arange(len(gyro)) / ASSUMED_RATE if series.t is None else series.t
    turns = gyroscope.Turns(t, gyro, rests)
    if turn_angle is None and (bias_only or len(turns.steps) < 3):
        plain = np.eye(3) * (scale or UNITS.get(series.units.get("gyro", ""), 1.0))
        matrix = plain if scale else np.reshape(stored.get("gyro", {}).get("matrix", plain), (3, 3))
        return _with_temperature(gyroscope.fit_bias(gyro, rests, matrix, "give --scale"), series, stored)
    if series.t is None:
        raise InputError("the gyro's scale needs the time; give --rate, or --bias-only")
    if turn_angle is not None:
        fit = gyroscope.fit_known_turns(turns, np.radians(turn_angle), np.ones(len(turns.steps), bool))
    else:
        fit = _from_unnamed_turns(series, stored, turns, rests)
    gain = float(np.trace(fit.values["matrix"])) / 3.0
    if series.is_si and not any(abs(gain / usual - 1.0) < 0.2 for usual in (1.0, np.radians(1.0))):
        raise InputError(
            f"that would scale the gyro by {gain:.2f}, which no real one needs; check --turn-angle"
        )
    return _with_temperature(fit, series, stored)


def calibrate_temperature(series: Series, stored: Stored) -> list[Fit]:
    sensors = [sensor for sensor in ("gyro", "accel") if sensor in series.channels]
    if not sensors:
        raise InputError("the recording has a temperature but no gyro or accelerometer; check --columns")
    temperature = series.channels["temperature"]
    return [
        fit_temperature(
            sensor, temperature, series.channels[sensor], stored.get(sensor, {}).get("temperature_reference")
        )
        for sensor in sensors
    ]


def _from_unnamed_turns(series: Series, stored: Stored, turns: gyroscope.Turns, rests: Rests) -> Fit:
    if "accel" not in series.channels:
        raise InputError(
            "without an accelerometer the size of the turns is unknown; give --turn-angle or --bias-only"
        )
    forces = rests.means(series.channels["accel"])
    came_back = (unit(forces[turns.starts]) * unit(forces[turns.starts + 1])).sum(axis=1) > SAME_POSE
    sums = np.array([steps.sum(axis=0) for steps in turns.steps])
    about_the_vertical = abs((unit(forces[turns.starts]) * unit(sums)).sum(axis=1)) > SAME_POSE
    whole = (came_back | about_the_vertical) & (
        np.linalg.norm(sums, axis=1) > 0.8 * np.linalg.norm(sums, axis=1).max()
    )
    if len(set(abs(sums[whole]).argmax(axis=1).tolist())) == 3:
        fit = gyroscope.fit_known_turns(turns, 2.0 * np.pi, whole)
        fit.warnings.append(
            "each long turn that ended as it began was taken as 360°; --turn-angle says otherwise."
        )
        return fit
    if "accel" in stored:
        ups = (forces - stored["accel"]["offset"]) @ np.reshape(
            stored["accel"].get("matrix", np.eye(3)), (3, 3)
        ).T
    else:
        try:
            ups = fit_accelerometer(series.channels["accel"], rests, STANDARD_GRAVITY).apply(forces)
        except InputError as error:
            raise InputError(
                f"the gyro's scale is measured against gravity, but {error} Or give --bias-only."
            ) from None
    return gyroscope.fit_pose_turns(turns, ups)


def _rests(series: Series) -> Rests:
    rate = (
        ASSUMED_RATE
        if series.t is None or len(series.t) < 2
        else 1.0 / (float(np.median(np.diff(series.t))) or 1.0)
    )
    return find_rests(series.channels.get("accel"), series.channels.get("gyro"), rate)


def _at_one_temperature(series: Series, sensor: str, stored: Stored) -> Array:
    raw, slope = series.channels[sensor], stored.get(sensor, {}).get("temperature_slope")
    if slope is None or "temperature" not in series.channels:
        return raw
    temperature = series.channels["temperature"]
    return np.asarray(raw - np.outer(temperature - temperature.mean(), slope))


def _with_temperature(fit: Fit, series: Series, stored: Stored) -> Fit:
    """A new offset holds at the temperature of its own recording."""
    if "temperature" in series.channels:
        fit.values["temperature_reference"] = np.array(series.channels["temperature"].mean())
    elif "temperature_slope" in stored.get(fit.entry, {}):
        fit.warnings.append(
            "no temperature was recorded, so the new offset is taken to hold at the stored reference."
        )
    return fit
