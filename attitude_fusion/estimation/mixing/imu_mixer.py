# Compiled by Cython.
"""Mixes several IMUs by their scores, and keeps each filter where that mix would have brought it."""

from attitude_fusion.estimation.aiding.gate import SOFT_GATE
from attitude_fusion.kernel import matrix3, vector
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.layout import ATTITUDE
from attitude_fusion.kernel.matrix import Matrix, zeros
from attitude_fusion.kernel.matrix3 import NOUGHT
from attitude_fusion.kernel.samples import WEIGHTS, ArrayFrame, ImuSample
from attitude_fusion.kernel.shadows import Shadows
from attitude_fusion.kernel.types import Matrix3
from attitude_fusion.redundancy.health import Health
from attitude_fusion.redundancy.scores import ImuScores, Score

MIX = -1  # in the place of an IMU's number
SCORING_PERIOD = 0.1  # s: aids hardly come faster
SHADOW_MEMORY = 60.0  # s: a difference that no aid can see would otherwise grow beyond the linear model


class ImuMixer:
    """A step takes `mix` for every frame, then `begin_step`, `follow` for every filter, and `score`.

    Its matrices have a row for each IMU, and a column for each of the six channels.
    """

    def __init__(self, count: int) -> None:
        self._count, self.scores = count, ImuScores(count)
        self.verdicts: list[Health] = [score.health for score in self.scores.scores]
        self._change: Matrix = zeros(1, count)  # of the shares
        self._tables: list[Matrix] = []
        self._step_tables: list[Matrix] = []
        self._weights: Matrix = zeros(count, 12)  # as in a table of members: the most in the step
        self._differences: Matrix = zeros(count, 6)  # from the mix, over the step
        self._is_disputed, self._unscored, self._rate = False, 0.0, 0.0

    def mix(self, frame: ArrayFrame, members: Matrix) -> ImuSample:
        self._tables.append(members)
        self._is_disputed = frame.is_disputed
        return self.scores.mean(members, frame.fused.t, frame.fused.frame)

    def begin_step(self, mixed: list[ImuSample]) -> None:
        """Takes the samples that `mix` gave for this step."""
        self._step_tables, self._tables = self._tables[-len(mixed) :], []
        self._weights, self._differences, mean = zeros(self._count, 12), zeros(self._count, 6), zeros(1, 6)
        for index in range(len(mixed)):
            sample: ImuSample = mixed[index]
            table: Matrix = self._step_tables[index]
            mean.put_vector(0, 0, sample.gyro)
            mean.put_vector(0, 3, sample.accel)
            for imu in range(self._count):
                for channel in range(6 if table.at(imu, WEIGHTS) > 0.0 else 0):
                    self._differences.add(
                        imu, channel, (table.at(imu, channel) - mean.at(0, channel)) / len(mixed)
                    )
                    place = WEIGHTS + channel
                    self._weights.put(imu, place, max(self._weights.at(imu, place), table.at(imu, place)))
        self._rate, shares = vector.norm(sample.gyro), self.scores.shares(self._weights)
        for imu in range(self._count):
            verdict: Health = self.verdicts[imu]
            self._change.put(0, imu, shares.at(imu, 0) - verdict.weight)
            verdict.weight = shares.at(imu, 0)

    def streams(self, mixed: list[ImuSample]) -> dict[int, list[ImuSample]]:
        """The step's samples of each IMU that takes part. The mix fills a dropout."""
        streams: dict[int, list[ImuSample]] = {}
        for imu in range(self._count):
            verdict: Health = self.verdicts[imu]
            if verdict.weight <= 0.5 * (not verdict.is_in_use()):
                continue
            streams[imu] = own = []
            gyro_variance = vector.reciprocal(self._weights.vector(imu, WEIGHTS))
            accel_variance = vector.reciprocal(self._weights.vector(imu, WEIGHTS + 3))
            for index in range(len(mixed)):
                sample: ImuSample = mixed[index]
                table: Matrix = self._step_tables[index]
                gyro, accel = sample.gyro, sample.accel
                if table.at(imu, WEIGHTS) > 0.0:
                    gyro, accel = table.vector(imu, 0), table.vector(imu, 3)
                own.append(ImuSample(sample.t, gyro, accel, gyro_variance, accel_variance, sample.frame))
        return streams

    def factor(self, imu: int) -> float:
        """By which the score multiplies an IMU's weight."""
        return 1.0 if imu == MIX else self.scores.trusts.at(0, imu)

    def ranked(self, imus: list[int]) -> list[int]:
        """The largest share first."""
        if len(imus) == 1:
            return imus
        shares = {imu: self.share(imu) for imu in imus}
        return sorted(imus, key=shares.__getitem__, reverse=True)

    def share(self, imu: int) -> float:
        return 1.0 if imu == MIX else self.verdicts[imu].weight

    def follow(self, filter: Filter, dt: float, imu: int) -> None:
        """Call it after the filter's prediction, which used one `imu` or else the mix."""
        if filter.shadows is None:
            filter.shadows = Shadows(self._count, filter.size(), SOFT_GATE**2)
        differences, middle = self._differences.copy(), filter.moment(0.5 * dt)
        if imu == MIX:
            filter.shift(filter.shadows.remix(self._change))
            middle = filter.moment(0.5 * dt)
        for other in range(self._count if imu != MIX else 0):
            differences.add_row(other, self._differences, imu, -1.0)
        differences.scale(dt)
        for other in range(self._count):
            score: Score = self.scores.scores[other]
            angle, velocity = differences.vector(other, 0), differences.vector(other, 3)
            kept = score.is_followed * (1.0 - dt / SHADOW_MEMORY)
            filter.shadows.advance(other, middle.rot_world_body, angle, velocity, kept)

    def score(self, trusted: Shadows, dt: float) -> bool:
        """By the shadows of the most trusted filter. True if it has used their misfits up."""
        self._unscored += dt
        self.scores.compare(self._differences, self._rate, dt)
        if self._unscored < SCORING_PERIOD:
            return False
        self.scores.update(trusted.misfits, trusted.count, self._weights, self._unscored, self._is_disputed)
        self._unscored = 0.0
        return True

    def dispute_covariance(self, filter: Filter) -> Matrix3:
        """What the attitude's covariance must gain to cover each IMU, while nothing says which is right."""
        added = NOUGHT
        if filter.shadows is None or not self._is_disputed:
            return added
        for imu in range(self._count):
            if not self.verdicts[imu].is_in_use():
                return NOUGHT
            error = filter.shadows.errors.vector(imu, ATTITUDE)
            added = matrix3.add(added, matrix3.outer(error, error))
        return added
