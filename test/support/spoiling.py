"""A clean simulated recording, and the tools to spoil it as a real robot would."""

from dataclasses import replace
from functools import cache

from attitude_fusion.analysis.scoring import errors
from attitude_fusion.samples import SECOND
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import Flown, seconds


@cache
def clean(imus=1):
    return simulate(flight(32.0), imus=PAPER_IMUS[:imus])


@cache
def clean_result(imus=1):
    return Flown(clean(imus))


def restamped(scenario, source, stamp_of, start=0.0):
    """The messages arrive when they did, but one source's stamps are changed."""
    events = [
        (
            name,
            sample._replace(t=stamp_of(sample.t)) if name == source and seconds(sample) >= start else sample,
            sample.t,
        )
        for name, sample in scenario.events
    ]
    return replace(scenario, events=events)


def shifted(amount):
    return lambda t: t + round(amount * SECOND)


def difference_from_clean(result, start=0.0, imus=1):
    """The largest, in degrees."""
    error = errors(result.attitudes, clean_result(imus).attitudes)
    return error.total[error.t - error.t[0] >= start].max()
