"""Allan results as a table, a picture, ROS parameters and Kalibr's imu.yaml."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from attitude_fusion.analysis.allan.deviation import Curve, Noise, Term, white_deviation, worst
from attitude_fusion.analysis.text_table import table

_UNITS = {"gyro": "rad/s", "accel": "m/s²"}
_KALIBR = {"gyro": "gyroscope", "accel": "accelerometer"}


class SensorNoise(NamedTuple):
    name: str
    curves: list[Curve]
    axes: list[Noise]


def summary(sensor: SensorNoise, rate: float) -> str:
    unit = _UNITS[sensor.name]
    header = (
        sensor.name,
        f"at 1 s ({unit})",
        f"white ({unit}/√Hz)",
        f"per sample ({unit})",
        f"instability ({unit})",
        f"walk ({unit}/√s)",
    )
    rows = [
        (
            axis,
            _at_one_second(curve),
            f"{noise.white:.2e}",
            f"{white_deviation(noise.white, 1.0 / rate):.2e}",
            _term(noise.instability),
            _term(noise.walk),
        )
        for axis, curve, noise in zip("xyz", sensor.curves, sensor.axes, strict=True)
    ]
    text, overall = table(header, rows), worst(sensor.axes)
    terms = {"bias instability": overall.instability, "random walk": overall.walk}
    if hidden := [name for name, term in terms.items() if not term.seen]:
        text += (
            f"\nThe recording is too short to show the {sensor.name}'s {' or '.join(hidden)}; "
            "'<' marks an upper bound. Record for longer."
        )
    return text


def _at_one_second(curve: Curve) -> str:
    if not curve.tau[0] <= 1.0 <= curve.tau[-1]:
        return "-"
    return f"{np.exp(np.interp(0.0, np.log(curve.tau), np.log(curve.deviation))):.2e}"


def _term(term: Term) -> str:
    return f"{'' if term.seen else '< '}{term.value:.2e}"


def parameters(sensors: list[SensorNoise], imu: str) -> dict[str, float]:
    """A walk that the recording does not show is left to the filter's default."""
    noises = {sensor.name: worst(sensor.axes) for sensor in sensors}
    return {
        **{f"{imu}.{name}_noise": noise.white for name, noise in noises.items()},
        **{f"filter.{name}_bias_walk": noise.walk.value for name, noise in noises.items() if noise.walk.seen},
    }


def parameter_text(values: dict[str, float], imu: str) -> str:
    lines = ["# Noise of the worst axis, from the Allan deviation.", "/**:", "  ros__parameters:"]
    if imu != "imu":
        lines.append(f'    imus: ["{imu}"]')
    return "\n".join([*lines, *(f"    {name}: {value:.3e}" for name, value in values.items()), ""])


def kalibr_text(sensors: list[SensorNoise], rate: float) -> str:
    lines = []
    for sensor in sensors:
        noise, name = worst(sensor.axes), _KALIBR[sensor.name]
        remark = "" if noise.walk.seen else "  # an upper bound"
        lines += [
            f"{name}_noise_density: {noise.white:.3e}",
            f"{name}_random_walk: {noise.walk.value:.3e}{remark}",
        ]
    return "\n".join([*lines, f"update_rate: {rate:.2f}", ""])


def save_plot(path: Path, sensors: list[SensorNoise]) -> None:
    from attitude_fusion.analysis.plots import new_figure, save  # matplotlib is slow to import

    figure, panels = new_figure(1, len(sensors), height=4.0)
    for panel, sensor in zip(panels, sensors, strict=True):
        for axis, (tau, deviation, error), noise in zip("xyz", sensor.curves, sensor.axes, strict=True):
            (line,) = panel.loglog(tau, deviation, label=axis)
            colour = line.get_color()
            panel.fill_between(tau, deviation * (1 - error), deviation * (1 + error), color=colour, alpha=0.2)
            panel.loglog(tau, noise.white / np.sqrt(tau), "--", color=colour, linewidth=0.7)
            if noise.walk.seen:
                panel.loglog(tau, noise.walk.value * np.sqrt(tau / 3.0), ":", color=colour, linewidth=0.9)
        panel.set_ylim(bottom=0.4 * min(curve.deviation.min() for curve in sensor.curves))
        panel.set(xlabel="averaging time (s)", ylabel=f"{sensor.name} ({_UNITS[sensor.name]})")
        panel.legend()
    figure.suptitle("Allan deviation, with white noise dashed and random walk dotted")
    save(figure, path, "noise plot")
