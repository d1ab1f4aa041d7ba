"""What one IMU's own samples show of its driver: the unit of force, the stamps and the covariance."""

from collections.abc import Iterator

import numpy as np

from attitude_fusion.errors import Harm
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.inspection.evidence import Evidence, Oriented
from attitude_fusion.inspection.finding import Finding
from attitude_fusion.inspection.witnesses import Blocks
from attitude_fusion.preprocessing.stamps import JUMP_BACK
from attitude_fusion.samples import SECOND

FEWEST_SAMPLES = 100
RANGES = (2.0, 4.0, 8.0, 0.5, 0.25, 0.125)  # by which a driver that assumes another range is off
GRAVITY_TOLERANCE = 0.1  # beyond the offset and scale error of a cheap chip
CRAMMED = 0.2  # of the mean period: no sampling clock jitters by so much
PLACEHOLDER = 100.0  # times the variance that is seen


def find_driver_faults(evidence: Evidence) -> Iterator[Finding]:
    for imu in (imu for imu in evidence.imus if len(imu.t) >= FEWEST_SAMPLES):
        yield from filter(None, (check(evidence, imu) for check in (_force_scale, _batches)))


def _force_scale(evidence: Evidence, imu: Oriented) -> Finding | None:
    """Only where the force is mostly of one size, as gravity is and the rest of a motion is not."""
    own, sizes = (
        evidence.settings.imu[imu.name],
        np.linalg.norm(Blocks(imu.t, 0.1).means(imu.values[:, 3:]), axis=1),
    )
    low, size, high = np.percentile(sizes, [25, 50, 75])
    if not high - low < 0.5 * size:
        return None
    why = f"The accelerometer of '{imu.name}' reads about {size:.2g}"
    if 0.8 < size < 1.12 and own.accel_unit != "g":
        return Finding(why, {f"{imu.name}.accel_unit": "g"}, Harm.ATTITUDE)
    for factor in (*RANGES, 1e-3 * STANDARD_GRAVITY):
        # An aircraft can hold 2 g in a turn, but not without ever showing 1 g.
        if (
            abs(np.percentile(sizes, [5, 50]) * factor / STANDARD_GRAVITY - 1.0)
            < (3.0 * GRAVITY_TOLERANCE, GRAVITY_TOLERANCE)
        ).all():
            changes = {f"{imu.name}.accel_scale": float(f"{factor * own.accel_scale:.6g}")}
            return Finding(f"{why}, as with another range or unit", changes, Harm.ATTITUDE)
    if size > 5.0 * STANDARD_GRAVITY:
        return Finding(
            f"{why}, as in raw counts. Calibrate it, or set '{imu.name}.accel_scale'", harm=Harm.ATTITUDE
        )
    return None


def _batches(evidence: Evidence, imu: Oriented) -> Finding | None:
    steps = np.diff(imu.t)
    longest = max(np.split(imu.t, np.flatnonzero(steps > JUMP_BACK / SECOND) + 1), key=len)
    if evidence.settings.imu[imu.name].sample_rate or len(longest) < FEWEST_SAMPLES:
        return None
    period = float(np.polyfit(np.arange(len(longest)), longest - longest[0], 1)[0])
    if not 1e-4 < period < 0.25 or (share := float(np.mean(steps < CRAMMED * period))) < 0.4:
        return None
    why = f"'{imu.name}' is stamped in batches of about {1.0 / (1.0 - share):.0f} samples, as they arrive"
    return Finding(why, {f"{imu.name}.sample_rate": float(f"{1.0 / period:.5g}")})


def find_placeholders(evidence: Evidence) -> Iterator[Finding]:
    for imu in (imu for imu in evidence.imus if len(imu.t) >= FEWEST_SAMPLES):
        own, raw = evidence.settings.imu[imu.name], evidence.tracks[imu.name].values
        stated, lag = float(np.median(raw[:, 6])), 3  # a chip's own filter ties nearer samples together
        gyro = raw[:, :3]
        seen = (1.4826 * np.median(abs(gyro[2 * lag :] - 2.0 * gyro[lag:-lag] + gyro[: -2 * lag]))) ** 2 / 6.0
        default = own.gyro_noise**2 * (len(imu.t) - 1) / (imu.t[-1] - imu.t[0] + 1e-9)
        if own.use_covariance and stated > PLACEHOLDER * max(seen, 0.25 * default):
            why = f"'{imu.name}' states a gyro variance of {stated:.2g}, and shows only {seen:.1g}"
            yield Finding(why, {f"{imu.name}.use_covariance": False})
