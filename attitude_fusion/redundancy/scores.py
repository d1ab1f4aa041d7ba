# Compiled by Cython.
"""Scores each IMU by how well it alone predicts the aids. The score gives its weight, and a symptom.

A misfit is a sum of squared residuals, each over its variance.
"""

from math import exp, inf, log, radians

from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, filled, zeros
from attitude_fusion.kernel.samples import WEIGHTS, ImuSample
from attitude_fusion.redundancy.fault_names import place
from attitude_fusion.redundancy.health import FAULTY, HEALTHY, Health
from attitude_fusion.redundancy.weighting import mean_of, shares_of
from attitude_fusion.redundancy.window import approach

WEIGHT_MEMORY = 10.0  # s: about one phase of a flight, since the best IMU changes with the motion
VERDICT_MEMORY = 2.0  # s: a fault takes about as long to reach the position
# Most of a misfit is the aid's own error, which all IMUs share. So a tenth more is a far worse IMU.
SHARPNESS = 8.0
LEAST_MISFIT = 0.002  # of each residual: below this the aid's stated noise is no guide
LEAST_TRUST = 1e-9  # so that an IMU which is all that is left is used
FIRST_RESIDUALS = 500  # that count as fitting all alike, so that the weights start even
CLEAR_LEAD = 10.0  # of misfit: odds of 150 to 1
UNDISPUTED_FACTOR = 3.0  # more is asked where the IMUs see no fault in each other; a poor one reaches 1.1
LEAST_BIAS = radians(2.0)  # per s: in vibration, sound gyros differ by nearly this over two seconds
SCALE_TOLERANCE = 0.05  # of the rate, for errors of scale and timing


class Score:
    def __init__(self) -> None:
        # The aids are slower to show a fault than the other IMUs are.
        self.health = Health("", HEALTHY, least_probation=0.5 * WEIGHT_MEMORY)
        self.is_present = False
        self.is_followed = True  # else its shadow starts again, so that it gets a fresh trial
        self.lasting = self.recent = 0.0

    def in_use(self) -> bool:
        return self.is_present and self.health.is_in_use()


class ImuScores:
    def __init__(self, count: int) -> None:
        self.scores: list[Score] = [Score() for _ in range(count)]
        self.trusts: Matrix = filled(1, count, 1.0)  # by which their weights are multiplied
        self.findings: list[tuple[int, str]] = []  # the IMUs that were put out, and why
        self._squares: Matrix = zeros(count, 6)  # of each channel's recent difference from the mix
        self._offsets: Matrix = zeros(count, 6)  # and its mean
        self._lasting_count = self._recent_count = self._usual_rate = 0.0

    def mean(self, members: Matrix, t: int, frame: str) -> ImuSample:
        return mean_of(members, self.trusts, t, frame)

    def shares(self, members: Matrix) -> Matrix:
        return shares_of(members, self.trusts)

    def compare(self, differences: Matrix, rate: float, dt: float) -> None:
        share = min(dt / VERDICT_MEMORY, 1.0)
        for imu in range(differences.rows):
            for channel in range(6):
                approach(self._squares, imu, channel, differences.at(imu, channel) ** 2, share)
                approach(self._offsets, imu, channel, differences.at(imu, channel), share)
        self._usual_rate += (rate - self._usual_rate) * share

    def update(self, misfits: Matrix, count: int, members: Matrix, dt: float, is_disputed: bool) -> None:
        score: Score
        slow, quick = max(1.0 - dt / WEIGHT_MEMORY, 0.0), max(1.0 - dt / VERDICT_MEMORY, 0.0)
        self._lasting_count = slow * self._lasting_count + count
        self._recent_count = quick * self._recent_count + count
        for imu in range(len(self.scores)):
            score = self.scores[imu]
            score.is_present = members.at(imu, WEIGHTS) > 0.0
            score.lasting = slow * score.lasting + misfits.at(0, imu)
            score.recent = quick * score.recent + misfits.at(0, imu)
        best = self._best_recent()
        if best == inf:  # those that are left were put out, and have nobody to be compared with
            return
        for imu in range(len(self.scores)):
            self._judge(imu, best, is_disputed, dt)
        least: float = inf
        most: float = 0.0
        best = self._best_recent()
        for score in self.scores:
            if score.in_use():
                least, most = min(least, score.lasting), max(most, score.lasting)
        floor = LEAST_MISFIT * (self._lasting_count + FIRST_RESIDUALS)
        usual = min((least + floor) / (self._lasting_count + 1.0), 1.0)  # aids often beat their stated noise
        weights = squares = 0.0
        for imu in range(len(self.scores)):
            score = self.scores[imu]
            if not score.in_use():  # it must not return with the good marks of the filter that it copied
                score.lasting = most
            trust: float = exp(SHARPNESS * log((least + floor) / (score.lasting + floor)))
            if is_disputed:  # one of them is right, and this is how likely each is
                trust = exp(0.5 * min(best - score.recent, 0.0) / usual)
            trust, weight = max(trust * score.health.is_in_use(), LEAST_TRUST), members.at(imu, WEIGHTS)
            weights, squares = weights + weight * trust, squares + weight * trust * trust
            self.trusts.put(0, imu, trust)
        self.trusts.scale(weights / squares)  # so that the mix states its true noise

    def _best_recent(self) -> float:
        score: Score
        best: float = inf
        for score in self.scores:
            if score.in_use():
                best = min(best, score.recent)
        return best

    def _judge(self, imu: int, best: float, is_disputed: bool, dt: float) -> None:
        score: Score = self.scores[imu]
        health, lead, clear = score.health, score.recent - best, CLEAR_LEAD + best
        limit = LEAST_BIAS + SCALE_TOLERANCE * self._usual_rate
        differs: bool = is_disputed or vector.largest(self._offsets.vector(imu, 0)) > limit
        needed = clear if differs else UNDISPUTED_FACTOR * (clear + self._recent_count)
        is_accused: bool = not health.is_in_use() and (differs or lead >= clear)
        score.is_followed = score.is_present and not is_accused
        if not score.is_followed:
            score.recent = best
        if score.in_use() and lead > needed:
            health.fail(FAULTY, self._fault(imu))
            self.findings.append((imu, health.reason))
        else:
            health.update(dt, 1.0, health.last_fault if is_accused else "", True)

    def _fault(self, imu: int) -> str:
        """By the false acceleration that each channel causes."""
        harms = self._squares[imu] * ([(STANDARD_GRAVITY * VERDICT_MEMORY) ** 2] * 3 + [1.0] * 3)
        return f"{place(int(harms.argmax()))} contradicts the aids"
