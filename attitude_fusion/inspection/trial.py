"""Runs the filter over some samples, and notes how each aid fared. The inspection's only contact with it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from attitude_fusion.errors import Notices
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.kernel import quaternion
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.redundancy.health import State
from attitude_fusion.samples import SECOND, Sample
from attitude_fusion.sensors import wheels
from attitude_fusion.sensors.wheels.turn_rate import TURN_RATE

Event = tuple[str, Sample, int]  # source, sample and time of arrival

# Of the filter's assumptions, those that stand in for a sensor of velocity. They take turns, so they are one.
_GRAVITY = ("gravity", "rest")
_IMUS = "the IMUs"  # as an aid to each other
_GROUND = "the ground"  # which what drives on wheels stands on
_LEAST_UPRIGHT = 0.5  # the cosine of more than any slope or lean


class Tally(NamedTuple):
    """Of one aid in one second."""

    used: int = 0
    refused: int = 0
    residuals: int = 0
    log_likelihood: float = 0.0
    sigmas: float = 0.0  # the size of the last residual


Fit = dict[str, dict[int, Tally]]  # by aid, and by second


def fit_of(settings: Settings, tree: MountTree, events: Iterable[Event]) -> Fit:
    """Always by the full filter, and with no assumption that the nose follows the track.

    The wheels' turn rate is no witness, since its scale bends to fit any gyro.
    """
    full = replace(settings.filter, preset="full", vehicle="carried", no_sideslip=False)
    settings = replace(settings, estimator="ekf", method=1, filter=full, fused_upstream=())
    pipeline = Pipeline(settings, Mounts(settings.frames.base, Notices(), tree))
    fit: Fit = defaultdict(dict)
    totals: dict[str, Tally] = defaultdict(Tally)
    second = None
    for event in events:
        if not (estimates := pipeline.feed(*event)) or estimates[-1].t // SECOND == second:
            continue
        second = estimates[-1].t // SECOND
        for aid in pipeline.estimator.aid_statuses():
            if (aid.is_sensor and aid.name != TURN_RATE) or aid.name in _GRAVITY:
                old = totals[aid.name]
                totals[aid.name] = Tally(aid.used, aid.rejected.total(), aid.residuals, aid.log_likelihood)
                new = Tally._make(a - b for a, b in zip(totals[aid.name], old, strict=True))
                if min(new[:3]) >= 0 and new.used + new.refused:  # the counts start over with the time
                    fit[aid.name if aid.is_sensor else _GRAVITY[0]][second] = new._replace(sigmas=aid.sigmas)
        agree = all(health.state is State.HEALTHY for health in pipeline.array.healths)
        fit[_IMUS][second] = Tally(agree, not agree)
        if wheels.SENSOR.name in pipeline.inputs:
            is_upright = quaternion.rotate(estimates[-1].rot_world_body, (0.0, 0.0, 1.0))[2] > _LEAST_UPRIGHT
            fit[_GROUND][second] = Tally(is_upright, not is_upright)
    return dict(fit)
