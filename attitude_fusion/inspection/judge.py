"""The filter is the judge of a proposed change: it runs over the same samples with and without it."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.inspection.evidence import Oriented
from attitude_fusion.inspection.trial import Event, Fit, Tally, fit_of
from attitude_fusion.inspection.witnesses import Blocks
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.samples import SECOND

LONGEST_TRIAL = 120.0  # s: several turns of a slow vehicle, and a bound on the cost
LARGEST_GAIN = 2.0  # in log-likelihood, from one aid in one second, so that a few samples never decide
DECISIVE_GAIN = 8.0  # odds of 3000 to 1, and four seconds at the least
DECISIVE_SHARE = 0.6  # of the gains and losses together, by which the gains must lead
SLIGHT_SHARE = 0.1  # of what is won: an aid fits a little better while a rival that binds it is refused
MOST_SIGMAS = 4.0  # of a residual that fits: chance gives more once in 1000, with three degrees of freedom
LEAST_FITTING = 2 / 3  # of an aid's samples, which leaves the filter time to settle


class Judge:
    def __init__(self, tree: MountTree, events: Callable[[], Iterable[Event]]) -> None:
        """`events` is called once for each run of the filter."""
        self._tree, self._events = tree, events
        self._spans: dict[str, tuple[float, float]] = {}
        self._fits: dict[tuple[str, str], Fit] = {}

    def prefers(self, imu: Oriented, new: Settings, old: Settings) -> bool:
        """Whether an aid fits decisively better and is then consistent, and what others lose is slight."""
        before, after = self._fit(imu, old), self._fit(imu, new)
        gains = {aid: _decisive_gain(before[aid], after[aid]) for aid in before.keys() & after.keys()}
        fitting = [gain for aid, gain in gains.items() if _is_consistent(after[aid].values())]
        won, lost = sum(max(gain, 0.0) for gain in fitting), -sum(min(gain, 0.0) for gain in gains.values())
        return lost < SLIGHT_SHARE * won

    def _fit(self, imu: Oriented, settings: Settings) -> Fit:
        if (key := (imu.name, repr(settings))) not in self._fits:
            span = self._spans.setdefault(imu.name, _telling_span(imu))
            self._fits[key] = fit_of(settings, self._tree, _within(self._events(), imu.name, *span))
        return self._fits[key]


def _decisive_gain(before: dict[int, Tally], after: dict[int, Tally]) -> float:
    gains = np.array([_gain(before[second], after[second]) for second in before if second in after])
    is_decisive = abs(gains.sum()) >= max(DECISIVE_GAIN, DECISIVE_SHARE * abs(gains).sum())
    return float(gains.sum()) if is_decisive else 0.0


def _is_consistent(tallies: Iterable[Tally]) -> bool:
    """An assumption about the motion is never refused, so the size of the residuals counts too."""
    return bool(np.mean([_used(t) * (t.sigmas < MOST_SIGMAS) for t in tallies]) >= LEAST_FITTING)


def _used(tally: Tally) -> float:
    return tally.used / (tally.used + tally.refused)


def _gain(before: Tally, after: Tally) -> float:
    """An aid's errors last a while, so a second of them counts as one. A refusal counts as the worst fit."""
    gain = LARGEST_GAIN * (_used(after) - _used(before))
    if before.residuals and after.residuals:
        gain += after.log_likelihood / after.residuals - before.log_likelihood / before.residuals
    return min(max(gain, -LARGEST_GAIN), LARGEST_GAIN)


def _telling_span(imu: Oriented) -> tuple[float, float]:
    """The first with nearly as much turning as any."""
    blocks = Blocks(imu.t)
    rates = blocks.means(imu.values[:, :3])
    turned = np.cumsum(np.linalg.norm(rates - np.median(rates, axis=0), axis=1))
    within = np.interp(blocks.times + LONGEST_TRIAL, blocks.times, turned) - turned
    start = float(blocks.times[np.argmax(within >= 0.7 * within.max())])
    return start - 1.0, start + LONGEST_TRIAL


def _within(events: Iterable[Event], imu: str, start: float, end: float) -> Iterator[Event]:
    """By the IMU's stamps, since other sensors may keep other clocks."""
    has_begun, beyond = False, 0
    for source, sample, arrival in events:
        if source == imu:
            t = (sample.t or arrival) / SECOND
            has_begun = has_begun or start <= t <= end
            beyond = beyond + 1 if has_begun and t > end else 0
            if beyond > 10:  # and not one wild stamp
                return
        if has_begun:
            yield source, sample, arrival
