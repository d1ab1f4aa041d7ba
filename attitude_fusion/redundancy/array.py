# Compiled by Cython.
"""The redundancy stage: samples of each IMU in, aligned and weighted frames out."""

from attitude_fusion.errors import Notices
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, filled, zeros
from attitude_fusion.kernel.samples import NEVER, SECOND, ArrayFrame, ImuSample, seconds
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.redundancy.alignment import Aligned, Aligner, Stream
from attitude_fusion.redundancy.health import FAULTY, SILENT, SUSPECT, WAITING, Health
from attitude_fusion.redundancy.monitor import Monitor
from attitude_fusion.redundancy.single_imu import SingleImu
from attitude_fusion.redundancy.weighting import mean_of
from attitude_fusion.redundancy.window import DURATION, Window, count_of, median


class ImuArray:
    def __init__(self, settings: Settings, notices: Notices) -> None:
        count = len(settings.imus)
        self.upstream_bias = ZERO  # of a single stream that another node has fused
        self._index: dict[str, int] = {name: index for index, name in enumerate(settings.imus)}
        self._notices = notices
        self._single: SingleImu | None = SingleImu(settings.imus[0]) if count == 1 else None
        self._aligner = Aligner(count, settings.fusion.max_wait)
        self._monitor = Monitor(settings.imus)
        self.healths: list[Health] = self._monitor.healths if self._single is None else [self._single.health]
        self._stated: Matrix = filled(count, 6, 1.0)  # the latest variances
        self._window, self._window_start = Window(count), NEVER

    def add(self, name: str, sample: ImuSample, arrival: int = NEVER) -> list[ArrayFrame]:
        """The default `arrival` is the stamp."""
        if self._single is None:
            return self._frames(
                self._aligner.add(self._index[name], sample, sample.t if arrival == NEVER else arrival)
            )
        if self._single.add(sample):
            self._report()
        return [ArrayFrame(sample, None, self.upstream_bias)]

    def flush(self) -> list[ArrayFrame]:
        return self._frames(self._aligner.flush())

    def _frames(self, instants: list[Aligned]) -> list[ArrayFrame]:
        t: int
        frames = []
        for t, samples in instants:
            frames.append(self._combine(t, samples))
            if self._window_start == NEVER:
                self._window_start = t
            elif seconds(t - self._window_start) >= DURATION and len(self._window.values) > 1:
                self._learn(min(seconds(t - self._window_start), 0.5))
                self._window_start = t
        return frames

    def _combine(self, t: int, samples: list[ImuSample | None]) -> ArrayFrame:
        monitor, count, frame = self._monitor, len(samples), None
        values, present, used, consensus = zeros(count, 6), zeros(1, count), zeros(1, count), zeros(1, 6)
        for imu in range(count):
            sample: ImuSample | None = samples[imu]
            health: Health = self.healths[imu]
            if sample is None:
                health.missed += health.is_in_use()
                continue
            frame = sample.frame if frame is None else frame
            present.put(0, imu, 1.0)
            used.put(0, imu, health.is_in_use() or not monitor.is_warm())
            values.put_vector(imu, 0, sample.gyro)
            values.put_vector(imu, 3, sample.accel)
            self._stated.put_vector(imu, 0, sample.gyro_variance)
            self._stated.put_vector(imu, 3, sample.accel_variance)
        for imu in range(count):  # with no IMU in good standing, a suspect one is better than none
            if not count_of(used):
                used.put(0, imu, present.at(0, imu))
        values.add_matrix(monitor.offsets.values, -1.0)
        # A fault must not reach the output in the moment that it takes to be sure of it.
        has_majority: bool = count_of(used) >= 3 and monitor.is_warm()
        members, limits = monitor.members(self._stated, used), monitor.symptoms.outlier_limit
        for channel in range(6):
            middle = median(values, channel, used)
            consensus.put(0, channel, middle)
            for imu in range(count):
                value = values.at(imu, channel) if present.at(0, imu) else middle
                is_outlier: bool = has_majority and (value - middle) ** 2 > limits.at(imu, channel)
                values.put(imu, channel, value)
                members.put(imu, channel, used.at(0, imu) * (middle if is_outlier else value))
        self._window.add(values, consensus, present)
        mean, doubt = mean_of(members, used, t, frame or ""), monitor.dispute_variance
        if doubt is not None:
            mean.gyro_variance = vector.add(mean.gyro_variance, doubt.vector(0, 0))
            mean.accel_variance = vector.add(mean.accel_variance, doubt.vector(0, 3))
        for imu in range(count):  # the aids must see a drift to judge it
            for channel in range(6):
                members.add(imu, channel, used.at(0, imu) * monitor.offsets.drift.at(imu, channel))
        return ArrayFrame(mean, members, monitor.accel_bias, doubt is not None)

    def _learn(self, dt: float) -> None:
        health: Health
        monitor, window, self._window = self._monitor, self._window, Window(self._window.imus)
        window.close(dt)
        for imu in range(window.imus):
            health = self.healths[imu]
            if window.presence.at(0, imu) and health.state is WAITING and not monitor.is_warm():
                health.admit()
        monitor.update(window, self._stated)
        for imu in range(window.imus):
            stream: Stream = self._aligner.streams[imu]
            health = self.healths[imu]
            stream.clock_offset = round(health.clock_offset * SECOND)
            health.rate = SECOND / stream.period if stream.period and health.state is not SILENT else 0.0
        self._report()

    def _report(self) -> None:
        health: Health
        for health in self.healths:
            if health.state is FAULTY or health.state is SILENT or health.state is SUSPECT:
                key = f"{health.name} {health.state.value}"
                self._notices.say(key, f"IMU '{health.name}' is {health.state.value}: {health.reason}.")
