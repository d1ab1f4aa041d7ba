# Compiled by Cython.
"""Mixes several IMUs by their scores, and keeps each filter where that mix would have brought it."""

from attitude_fusion.estimation.aiding.gate import SOFT_GATE
from attitude_fusion.kernel import matrix3, vector
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.layout import ATTITUDE
from attitude_fusion.kernel.matrix import Matrix, filled, zeros
from attitude_fusion.kernel.matrix3 import NOUGHT
from attitude_fusion.kernel.samples import ArrayFrame, ImuSample
from attitude_fusion.kernel.shadows import Shadows
from attitude_fusion.kernel.types import Matrix3
from attitude_fusion.redundancy.health import Health
from attitude_fusion.redundancy.scores import ImuScores, Score

MIX = -1  # in the place of an IMU's number
SCORING_PERIOD = 0.1  # s: aids hardly come faster
LEAST_FACTOR = 1e-9  # so that an IMU which is all that is left is used
SHADOW_MEMORY = 60.0  # s: a difference that no aid can see would otherwise grow beyond the linear model


class ImuMixer:
    """A step takes `mix` for every frame, then `begin_step`, `follow` for every filter, and `score`.

    Its matrices have a row for each IMU, and a column for each of the six channels.
    """

    def __init__(self, count: int) -> None:
        self._count, self.scores = count, ImuScores(count)
        self.verdicts: list[Health] = [score.health for score in self.scores.scores]
        self._factors: Matrix = filled(1, count, 1.0)
        self._change: Matrix = zeros(1, count)  # of the shares
        self._tables: list[Matrix] = []
        self._step_tables: list[Matrix] = []
        self._information: Matrix = zeros(count, 6)
        self._differences: Matrix = zeros(count, 6)  # from the mix, over the step
        self._is_disputed, self._unscored, self._rate = False, 0.0, 0.0

    def mix(self, frame: ArrayFrame, members: Matrix) -> ImuSample:
        mixed = zeros(2, 6)  # means and variances
        for channel in range(6):
            information = weighted = 0.0
            for imu in range(self._count):
                weight = members.at(imu, 6 + channel) * self._factors.at(0, imu)
                information, weighted = information + weight, weighted + weight * members.at(imu, channel)
            mixed.put(0, channel, weighted / information)
            mixed.put(1, channel, 1.0 / information)
        self._tables.append(members)
        self._is_disputed = frame.is_disputed
        gyro, accel, fused = mixed.vector(0, 0), mixed.vector(0, 3), frame.fused
        return ImuSample(fused.t, gyro, accel, mixed.vector(1, 0), mixed.vector(1, 3), fused.frame)

    def begin_step(self, mixed: list[ImuSample]) -> None:
        """Takes the samples that `mix` gave for this step."""
        self._step_tables, self._tables = self._tables[-len(mixed) :], []
        self._information, self._differences, mean = zeros(self._count, 6), zeros(self._count, 6), zeros(1, 6)
        for index in range(len(mixed)):
            sample: ImuSample = mixed[index]
            table: Matrix = self._step_tables[index]
            mean.put_vector(0, 0, sample.gyro)
            mean.put_vector(0, 3, sample.accel)
            for imu in range(self._count):
                for channel in range(6 if table.at(imu, 6) > 0.0 else 0):
                    self._differences.add(
                        imu, channel, (table.at(imu, channel) - mean.at(0, channel)) / len(mixed)
                    )
                    most = max(self._information.at(imu, channel), table.at(imu, 6 + channel))
                    self._information.put(imu, channel, most)
        self._rate, total = vector.norm(sample.gyro), 0.0
        for imu in range(self._count):
            total += self._information.at(imu, 0) * self._factors.at(0, imu)
        for imu in range(self._count):
            verdict: Health = self.verdicts[imu]
            share = self._information.at(imu, 0) * self._factors.at(0, imu) / total
            self._change.put(0, imu, share - verdict.weight)
            verdict.weight = share

    def streams(self, mixed: list[ImuSample]) -> dict[int, list[ImuSample]]:
        """The step's samples of each IMU that takes part. The mix fills a dropout."""
        streams: dict[int, list[ImuSample]] = {}
        for imu in range(self._count):
            verdict: Health = self.verdicts[imu]
            if verdict.weight <= 0.5 * (not verdict.is_in_use()):
                continue
            streams[imu] = own = []
            gyro_variance = vector.reciprocal(self._information.vector(imu, 0))
            accel_variance = vector.reciprocal(self._information.vector(imu, 3))
            for index in range(len(mixed)):
                sample: ImuSample = mixed[index]
                table: Matrix = self._step_tables[index]
                gyro, accel = sample.gyro, sample.accel
                if table.at(imu, 6) > 0.0:
                    gyro, accel = table.vector(imu, 0), table.vector(imu, 3)
                own.append(ImuSample(sample.t, gyro, accel, gyro_variance, accel_variance, sample.frame))
        return streams

    def factor(self, imu: int) -> float:
        """By which the score multiplies an IMU's weight."""
        return 1.0 if imu == MIX else self._factors.at(0, imu)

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
        score: Score
        self._unscored += dt
        self.scores.compare(self._differences, self._rate, dt)
        if self._unscored < SCORING_PERIOD:
            return False
        for imu in range(self._count):
            score = self.scores.scores[imu]
            score.is_present = self._information.at(imu, 0) > 0.0
        self.scores.update(trusted.misfits, trusted.count, self._unscored, self._is_disputed)
        self._unscored = weights = squares = 0.0
        for imu in range(self._count):
            score = self.scores.scores[imu]
            factor, information = max(score.factor, LEAST_FACTOR), self._information.at(imu, 0)
            weights, squares = weights + information * factor, squares + information * factor * factor
            self._factors.put(0, imu, factor)
        self._factors.scale(weights / squares)  # so that the mix states its true noise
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
