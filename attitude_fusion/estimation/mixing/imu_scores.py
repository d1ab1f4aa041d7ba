# Compiled by Cython.
"""Scores each IMU by how well it alone predicts the aids. The one score gives its weight and its verdict.

A misfit is a sum of squared residuals, each over its variance.
"""

from math import exp, inf, log

from attitude_fusion.kernel.matrix import Matrix

WEIGHT_MEMORY = 10.0  # s: about one phase of a flight, since the best IMU changes with the motion
VERDICT_MEMORY = 2.0  # s: a fault takes about as long to reach the position
# Most of a misfit is the aid's own error, which all IMUs share. So a tenth more is a far worse IMU.
SHARPNESS = 8.0
LEAST_MISFIT = 0.002  # of each residual: below this the aid's stated noise is no guide
FIRST_RESIDUALS = 500  # that count as fitting all alike, so that the weights start even
CLEAR_LEAD = 10.0  # of misfit: odds of 150 to 1
UNDISPUTED_FACTOR = 3.0  # more is asked where the IMUs see no fault in each other; a poor one reaches 1.1
PROBATION = 10.0  # s of fitting again before an IMU returns


class Score:
    def __init__(self) -> None:
        self.is_present = self.is_biased = False  # the second: its rate has lately differed from the mix
        self.factor = 1.0  # by which its weight is multiplied
        self.is_out = False
        self.is_followed = True  # else its shadow starts again, so that it gets a fresh trial
        self.lasting = self.recent = self.fitting_time = 0.0

    def in_use(self) -> bool:
        return self.is_present and not self.is_out


class ImuScores:
    def __init__(self, count: int) -> None:
        self.scores: list[Score] = [Score() for _ in range(count)]
        self._lasting_count = self._recent_count = 0.0

    def update(self, misfits: Matrix, count: int, dt: float, is_disputed: bool) -> None:
        score: Score
        slow, quick = max(1.0 - dt / WEIGHT_MEMORY, 0.0), max(1.0 - dt / VERDICT_MEMORY, 0.0)
        self._lasting_count = slow * self._lasting_count + count
        self._recent_count = quick * self._recent_count + count
        for imu in range(len(self.scores)):
            score = self.scores[imu]
            score.lasting = slow * score.lasting + misfits.at(0, imu)
            score.recent = quick * score.recent + misfits.at(0, imu)
        best = self._best_recent()
        if best == inf:  # those that are left were put out, and have nobody to be compared with
            return
        for score in self.scores:
            self._judge(score, best, score.is_biased or is_disputed, dt)
        least: float = inf
        most: float = 0.0
        best = self._best_recent()
        for score in self.scores:
            if score.in_use():
                least, most = min(least, score.lasting), max(most, score.lasting)
        floor = LEAST_MISFIT * (self._lasting_count + FIRST_RESIDUALS)
        usual = min((least + floor) / (self._lasting_count + 1.0), 1.0)  # aids often beat their stated noise
        for score in self.scores:
            if not score.in_use():  # it must not return with the good marks of the filter that it copied
                score.lasting = most
            if score.is_out:
                score.factor = 0.0
            elif is_disputed:  # one of them is right, and this is how likely each is
                score.factor = exp(0.5 * min(best - score.recent, 0.0) / usual)
            else:
                score.factor = exp(SHARPNESS * log((least + floor) / (score.lasting + floor)))

    def _best_recent(self) -> float:
        score: Score
        best: float = inf
        for score in self.scores:
            if score.in_use():
                best = min(best, score.recent)
        return best

    def _judge(self, score: Score, best: float, differs: bool, dt: float) -> None:
        lead, clear = score.recent - best, CLEAR_LEAD + best
        needed = clear if differs else UNDISPUTED_FACTOR * (clear + self._recent_count)
        fits: bool = score.is_out and lead < clear and not differs
        score.fitting_time = score.fitting_time + dt if fits else 0.0
        score.is_followed = score.is_present and (fits or not score.is_out)
        if not score.is_followed:
            score.recent = best
        score.is_out = (
            score.is_out or (score.is_present and lead > needed)
        ) and score.fitting_time < PROBATION
