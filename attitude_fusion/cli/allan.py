"""`attitude_fusion allan`"""

import sys
from argparse import Namespace
from contextlib import ExitStack

from attitude_fusion.analysis.allan import output
from attitude_fusion.analysis.allan.deviation import allan_curve, fit_noise
from attitude_fusion.analysis.allan.input import check_rest, even_rate
from attitude_fusion.cli.outputs import check_outputs
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError
from attitude_fusion.preprocessing.units import UNITS
from attitude_fusion.recordings.atomic import atomic_output
from attitude_fusion.recordings.own_output import sealed
from attitude_fusion.recordings.series import load_series


def execute(arguments: Namespace) -> None:
    outputs = [path for path in (arguments.out, arguments.kalibr, arguments.plot) if path]
    check_outputs(arguments, ["out", "kalibr", "plot"])
    Configuration({"imus": [arguments.name]}).settings()
    sensors, rate = _analyse(arguments)
    for sensor in sensors:
        print(output.summary(sensor, rate), end="\n\n")
    kalibr = output.kalibr_text(sensors, rate)
    print(f"In Kalibr's names, for the worst axis:\n{kalibr}", end="")
    values = output.parameters(sensors, arguments.name)
    if arguments.out:
        try:
            Configuration({"imus": [arguments.name], **values}).settings()
        except InputError as error:
            raise InputError(f"the filter would refuse the result: {error}; check the units") from None
    texts = {
        arguments.out: sealed(output.parameter_text(values, arguments.name), "noise parameters"),
        arguments.kalibr: sealed(kalibr, "kalibr noise"),
    }
    with ExitStack() as stack:
        for path in filter(None, texts):
            stack.enter_context(atomic_output(path)).write_text(texts[path], encoding="utf-8")
        if arguments.plot:
            output.save_plot(arguments.plot, sensors)
    if outputs:
        print(f"\nWrote {', '.join(map(str, outputs))}.")


def _analyse(arguments: Namespace) -> tuple[list[output.SensorNoise], float]:
    series = load_series(
        arguments.input,
        (),
        ("accel", "gyro"),
        topic=arguments.topic,
        columns=arguments.columns,
        rate=arguments.rate,
    )
    if series.t is None:
        raise InputError(f"{arguments.input} has no times; give --rate, or name a time column t in --columns")
    rate, sensors = even_rate(series.t, series.notes), []
    for name, values in series.channels.items():
        unit, scale = getattr(arguments, f"{name}_unit"), getattr(arguments, f"{name}_scale")
        values = values * UNITS.get(unit or series.units.get(name, ""), 1.0) / (scale or 1.0)
        check_rest(name, values, rate, series.notes)
        curves = [allan_curve(column, rate) for column in values.T]
        if not all(curve.deviation.all() for curve in curves):
            raise InputError(f"the {name} repeats a fixed pattern; record the sensor's raw output")
        sensors.append(output.SensorNoise(name, curves, [fit_noise(curve) for curve in curves]))
    for note in series.notes:
        print(f"warning: {note}", file=sys.stderr)
    print(f"{len(series.t)} samples at {rate:.5g} Hz, {len(series.t) / rate:.0f} s.\n")
    return sensors, rate
