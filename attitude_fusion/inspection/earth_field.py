"""A compass against the World Magnetic Model at the fix."""

from collections.abc import Callable, Iterator
from math import radians, sin

import numpy as np

from attitude_fusion.errors import Harm
from attitude_fusion.geometry.magnetic import EarthField, earth_field
from attitude_fusion.inspection.evidence import Evidence, Oriented, resampled
from attitude_fusion.inspection.finding import Changes, Finding, Proposal, on_trial
from attitude_fusion.inspection.witnesses import Blocks
from attitude_fusion.kernel.types import Array
from attitude_fusion.samples import stamp_of

SHALLOWEST_DIP = radians(15.0)  # nearer the equator, an ordinary offset can give the dip either sign
TOLERANCE = 0.12  # of the strength, and in the sine of the dip: simulators use coarse, old tables
GAUSS = 1e4  # in a tesla


def _model(evidence: Evidence) -> EarthField | None:
    if not (fixes := evidence.fixes):
        return None
    latitude, longitude = np.median(fixes.values, axis=0).tolist()
    model = earth_field(latitude, longitude, 0.0, stamp_of(fixes.t[0])) if abs(latitude) <= 90.0 else None
    return model if model and abs(model.dip) > SHALLOWEST_DIP else None


def dip_sign(evidence: Evidence, imu: Oriented, compass: Oriented) -> Callable[[Array], float]:
    """For the compass's axes changed by a matrix: 1 if it dips as the Earth's field does, and -1 if the
    other way. Without a fix, down is taken as right. It is 0 where an offset hides the dip.
    """
    model = _model(evidence)
    blocks = Blocks(imu.t)
    ups = blocks.means(imu.values[:, 3:]) @ imu.rot_body_sensor.T @ compass.rot_body_sensor
    fields = blocks.means(resampled(imu.t, compass.t, compass.values))
    ups, fields = (v / (np.linalg.norm(v, axis=1, keepdims=True) + 1e-300) for v in (ups, fields))

    def sign(matrix: Array) -> float:
        sines = -((fields @ matrix.T) * ups).sum(axis=1)
        dip = sin(model.dip) if model else abs(np.median(sines)) * (not evidence.fixes)
        fits = [np.percentile(abs(sines - way * dip), 80) < TOLERANCE for way in (1.0, -1.0)]
        return float(fits[0]) - float(fits[1])

    return sign


def find_inverted_field(evidence: Evidence) -> Iterator[Proposal]:
    """Gazebo's compass gives the Earth's field in gauss, with north, east and down for east, north and up."""
    model = _model(evidence)
    for compass in (
        evidence.compasses if evidence.imus and evidence.settings.earth_field_axes == "enu" else ()
    ):
        if not model or dip_sign(evidence, evidence.imus[0], compass)(np.eye(3)) >= 0.0:
            continue
        share = float(np.median(np.linalg.norm(compass.values, axis=1))) / model.strength
        why = f"The field of '{compass.name}' dips as steeply as the Earth's does here, but the wrong way"
        imu, axes, ned = evidence.imus[0].name, f"{compass.name}.axes", {"earth_field_axes": "ned"}
        if abs(share / GAUSS - 1.0) < TOLERANCE:
            yield on_trial(
                Finding(f"{why}, and is in gauss, as a simulator gives it", ned, Harm.HEADING), imu
            )
        elif abs(share - 1.0) < TOLERANCE:
            why += (
                f". Either set '{axes}' to x,y,-z or to -x,-y,-z, or, in a simulator, set "
                "'earth_field_axes' to ned; a known heading decides"
            )
            options: list[Changes] = [{axes: "-x,-y,-z"}, {axes: "x,y,-z"}, ned]
            yield on_trial(Finding(why), imu, options=options)
