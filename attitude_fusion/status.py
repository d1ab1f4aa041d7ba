"""How the filter and each sensor are doing, in the form that /diagnostics and the replay summary share."""

from collections.abc import Mapping
from enum import IntEnum
from math import degrees, isnan
from typing import NamedTuple

from attitude_fusion.errors import Notices
from attitude_fusion.estimation.aiding.status import AidStatus
from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.geometry.earth import LevelMap
from attitude_fusion.kernel import quaternion
from attitude_fusion.redundancy.health import Health, State


class Level(IntEnum):
    OK = 0
    WARN = 1
    ERROR = 2


class Status(NamedTuple):
    name: str
    level: Level
    message: str
    values: dict[str, str]
    is_tally: bool = False  # it counts events, so live it is a warning only while they go on

    def __str__(self) -> str:
        details = ", ".join(f"{key} {value}" for key, value in self.values.items())
        return f"{self.name}: {self.message}" + (f" ({details})" if details else "")


def filter_status(estimate: Estimate | None) -> Status:
    if estimate is None:
        return Status("attitude", Level.ERROR, "no IMU data yet", {})
    solution = estimate.solution
    deviations = quaternion.euler_deviations(estimate.rot_world_body, solution.covariance[:3, :3])
    values = {
        f"{axis}_sd_deg": f"{degrees(sd):.2f}"
        for axis, sd in zip(("roll", "pitch", "yaw"), deviations, strict=True)
    }
    number, angle, cause = solution.heading_reset
    if number:
        values |= {
            "heading_resets": str(number),
            "last_heading_reset": f"{degrees(angle):+.1f}° from {cause}",
        }
    if solution.vehicle:
        values["vehicle"] = solution.vehicle.value
    heading = solution.heading.value
    return Status("attitude", Level.OK, f"yaw is {heading}", {"yaw_reference": heading, **values})


def map_statuses(level_map: LevelMap | None, has_datum: bool) -> list[Status]:
    if not level_map:
        return []
    latitude, longitude, altitude = level_map.origin
    values = {
        "latitude_deg": f"{latitude:.8f}",
        "longitude_deg": f"{longitude:.8f}",
        "altitude_m": f"{altitude:.2f}",
    }
    return [Status("map origin", Level.OK, "from gps.datum" if has_datum else "from the first fix", values)]


def imu_status(health: Health) -> Status:
    values = {
        "state": health.state.value,
        "weight": f"{health.weight:.2f}",
        "rate_hz": f"{health.rate:.1f}",
        "clock_offset_ms": f"{1e3 * health.clock_offset:.1f}".replace("-0.0", "0.0"),
    }
    if isnan(health.rate):  # only the node that aligns the IMUs knows these
        del values["rate_hz"], values["clock_offset_ms"]
    if health.missed:
        values["missed_samples"] = str(health.missed)
    if health.failures:
        values |= {"failures": str(health.failures), "last_fault": health.last_fault}
    levels = {State.HEALTHY: Level.OK, State.FAULTY: Level.ERROR, State.SILENT: Level.ERROR}
    return Status(health.name, levels.get(health.state, Level.WARN), health.reason, values)


def skipped_statuses(notices: Notices) -> list[Status]:
    return [
        Status(
            f"{source} input",
            Level.WARN,
            "some samples were skipped",
            {why: str(n) for why, n in counts.items()},
            is_tally=True,
        )
        for source, counts in notices.skipped.items()
    ]


def aid_status(aid: AidStatus, learned: Mapping[str, str]) -> Status:
    values = {
        "used": str(aid.used),
        **{f"refused ({why})": str(count) for why, count in aid.rejected.items()},
    }
    if aid.resets:
        values["resets"] = str(aid.resets)
    healthy = not aid.is_sensor or aid.reason == "in use"
    message = aid.reason if aid.is_sensor or aid.active else "does not apply now"
    return Status(aid.name, Level.OK if healthy else Level.WARN, message, {**values, **learned})
