"""What the user may say of a text log."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LogOptions:
    columns: str | None = None
    rate: float | None = None
    gyro_unit: str | None = None
    accel_unit: str | None = None
    gyro_scale: float | None = None
    accel_scale: float | None = None
    axes: str | None = None
    mag_axes: str | None = None
