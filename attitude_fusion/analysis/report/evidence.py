"""What speaks against the filter's standard deviations: aids that do not fit, and errors beyond belief."""

from collections.abc import Iterator
from typing import NamedTuple

from attitude_fusion.analysis.doctor.problems import LEAST_JUDGED, MANY_RESETS, POOR_SHARE
from attitude_fusion.estimation.aiding.aid import Aid
from attitude_fusion.estimation.aiding.corrector import DISAGREES
from attitude_fusion.estimation.motion.monitor import LARGEST_BIAS
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.velocity import ASSUMED, WORLD
from attitude_fusion.kernel.layout import ACCEL_BIAS, ACCEL_SCALE, GYRO_BIAS, GYRO_MATRIX

TILT, HEADING, POSITION = "Tilt", "Heading", "Position"
POOR_FIT = 3.0  # of the median squared innovation, over what it should be
# What a data sheet allows an uncalibrated IMU: the first state, their number, the limit, and words.
_IMU_LIMITS = (
    (GYRO_BIAS, 3, LARGEST_BIAS, "a gyro bias of {:.2f} rad/s"),
    (ACCEL_BIAS, 3, 0.8, "an accelerometer bias of {:.2f} m/s²"),
    (GYRO_MATRIX, 9, 0.04, "an error of {:.1%} in the gyro's scale or axes"),
    (ACCEL_SCALE, 3, 0.04, "an error of {:.1%} in the accelerometer's scale"),
)
SCALE_SIGMAS = 3.0  # of an aid's prior


class Objection(NamedTuple):
    text: str  # to follow "Note that"
    against: tuple[str, ...]
    is_new: bool = True  # or else the doctor has it among its problems


def objections(navigator: Navigator) -> Iterator[Objection]:
    filter = navigator.filter
    for first, count, limit, words in _IMU_LIMITS:
        if (size := float(abs(filter.state[first : first + count]).max())) > limit:
            text = f"the filter has learned {words.format(size)}, which is more than an IMU should have"
            yield Objection(text, (TILT, HEADING, POSITION))
    for aid in navigator.aids:
        if aid.status.residuals >= LEAST_JUDGED:
            yield from _misfit(aid)
    for first, block in filter.layout.blocks:
        if block.scale_of and abs(error := filter.value(first)) > SCALE_SIGMAS * block.sd:
            text = (
                f"the scale of {block.scale_of} had to change by {error:+.0%}, where {block.sd:.0%} is usual"
            )
            yield Objection(text, (POSITION,))


def _misfit(aid: Aid) -> Iterator[Objection]:
    status, against = aid.status, _rests_on(aid)
    name = f"the {status.name}" if status.is_sensor else f"the assumption '{status.name}'"
    if (ratio := status.innovation_ratio()) > POOR_FIT:
        yield Objection(
            f"{name} typically misses the estimate by {ratio**0.5:.1f} times what it should", against
        )
    elif (share := status.rejected[DISAGREES] / status.residuals) > POOR_SHARE:
        text = f"{name} contradicts the estimate in {share:.0%} of its samples"
        yield Objection(text, against, is_new=not status.is_sensor)
    elif status.is_sensor and status.resets >= MANY_RESETS:
        yield Objection(f"{name} forced {status.resets} resets", against, is_new=False)


def _rests_on(aid: Aid) -> tuple[str, ...]:
    if aid.velocity_source is None:
        return (HEADING,) if aid.north else (POSITION,) if aid.gives_height else ()
    if aid.velocity_source is ASSUMED:
        return (TILT,)
    return (TILT, HEADING, POSITION) if aid.velocity_source is WORLD else (TILT, POSITION)
