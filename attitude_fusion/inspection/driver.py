"""What one IMU's own samples show of its driver: the unit of force, the stamps and the covariance."""

from collections.abc import Iterator

import numpy as np

from attitude_fusion.errors import Harm
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.inspection.evidence import Evidence, Oriented
from attitude_fusion.inspection.finding import Finding, Proposal, on_trial, outright
from attitude_fusion.inspection.witnesses import Blocks
from attitude_fusion.preprocessing.stamps import JUMP_BACK
from attitude_fusion.samples import SECOND

FEWEST_SAMPLES = 100
RANGES = (2.0, 4.0, 8.0, 0.5, 0.25, 0.125)  # by which a driver that assumes another range is off
GRAVITY_TOLERANCE = 0.1  # beyond the offset and scale error of a cheap chip
STANDARD_TURN = 0.05  # rad/s: an aircraft's gentlest
CRAMMED = 0.2  # of the mean period: no sampling clock jitters by so much
PLACEHOLDER = 100.0  # times the variance that is seen


def find_driver_faults(evidence: Evidence) -> Iterator[Proposal]:
    for imu in (imu for imu in evidence.imus if len(imu.t) >= FEWEST_SAMPLES):
        yield from filter(None, (check(evidence, imu) for check in (_force_scale, _batches)))


def _force_scale(evidence: Evidence, imu: Oriented) -> Proposal | None:
    """Only where the force is mostly of one size, as gravity is and the rest of a motion is not."""
    own, sizes = (
        evidence.settings.imu[imu.name],
        np.linalg.norm(Blocks(imu.t, 0.1).means(imu.values[:, 3:]), axis=1),
    )
    low, size, high = np.percentile(sizes, [25, 50, 75])
    if not high - low < 0.5 * size:
        return None
    why = f"The accelerometer of '{imu.name}' reads about {size:.2g}"
    unit, scale = f"{imu.name}.accel_unit", f"{imu.name}.accel_scale"
    if 0.8 < size < 1.12 and own.accel_unit != "g":
        return outright(Finding(why, {unit: "g"}, Harm.ATTITUDE), unit, scale)
    for factor in (*RANGES, 1e-3 * STANDARD_GRAVITY):
        # An aircraft can hold 2 g in a turn.
        if (
            not (0.25 < factor < 1.0 and _is_banking(imu))
            and (
                abs(np.percentile(sizes, [5, 50]) * factor / STANDARD_GRAVITY - 1.0)
                < (3.0 * GRAVITY_TOLERANCE, GRAVITY_TOLERANCE)
            ).all()
        ):
            changes = {scale: float(f"{factor * own.accel_scale:.6g}")}
            return on_trial(
                Finding(f"{why}, as with another range or unit", changes, Harm.ATTITUDE), imu.name
            )
    if size > 5.0 * STANDARD_GRAVITY:
        why += f", as in raw counts. Calibrate it, or set '{scale}'"
        return outright(Finding(why, harm=Harm.ATTITUDE), scale)
    return None


def _is_banking(imu: Oriented) -> bool:
    """Gravity goes round in the body as the gyro says, so in the long run the rate never turns it aside."""
    rate, force = imu.values[:, :3], imu.values[:, 3:]
    aside = np.linalg.norm(np.cross(rate, force).mean(axis=0))
    return bool(aside > STANDARD_TURN * np.linalg.norm(force, axis=1).mean())


def _batches(evidence: Evidence, imu: Oriented) -> Proposal | None:
    steps = np.diff(imu.t)
    longest = max(np.split(imu.t, np.flatnonzero(steps > JUMP_BACK / SECOND) + 1), key=len)
    if evidence.settings.imu[imu.name].sample_rate or len(longest) < FEWEST_SAMPLES:
        return None
    period = float(np.polyfit(np.arange(len(longest)), longest - longest[0], 1)[0])
    if not 1e-4 < period < 0.25 or (share := float(np.mean(steps < CRAMMED * period))) < 0.4:
        return None
    why = f"'{imu.name}' is stamped in batches of about {1.0 / (1.0 - share):.0f} samples, as they arrive"
    return outright(Finding(why, {f"{imu.name}.sample_rate": float(f"{1.0 / period:.5g}")}))


def find_placeholders(evidence: Evidence) -> Iterator[Proposal]:
    for imu in (imu for imu in evidence.imus if len(imu.t) >= FEWEST_SAMPLES):
        own, raw = evidence.settings.imu[imu.name], evidence.tracks[imu.name].values
        stated, lag = float(np.median(raw[:, 6])), 3  # a chip's own filter ties nearer samples together
        gyro = raw[:, :3]
        seen = (1.4826 * np.median(abs(gyro[2 * lag :] - 2.0 * gyro[lag:-lag] + gyro[: -2 * lag]))) ** 2 / 6.0
        default = own.gyro_noise**2 * (len(imu.t) - 1) / (imu.t[-1] - imu.t[0] + 1e-9)
        if own.use_covariance and stated > PLACEHOLDER * max(seen, 0.25 * default):
            why = f"'{imu.name}' states a gyro variance of {stated:.2g}, and shows only {seen:.1g}"
            yield outright(Finding(why, {f"{imu.name}.use_covariance": False}))
