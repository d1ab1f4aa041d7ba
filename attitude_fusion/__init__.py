"""Attitude from redundant IMUs, GPS, compass and barometer.

The names in `__all__` are the public API. Every submodule is internal, and may change in any release.

Conventions, fixed for the whole package:

- The body frame is forward-left-up and the world is east-north-up, so yaw 0 is east (REP-103).
- An accelerometer at rest reads +g on its upward axis (REP-145).
- Units are SI and angles are radians. A stamp `t` is integer nanoseconds, but seconds in the public API.
- A quaternion is (w, x, y, z). `rot_a_b` turns vectors written in frame b into frame a.
- A vector's name ends in the frame it is written in, where that is not plain: `field_body`.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from attitude_fusion.api import (
        Attitude,
        AttitudeFilter,
        InputError,
        Replayed,
        attitude_from_vectors,
        compass_yaw,
        fuse,
        replay,
    )

__all__ = [
    "Attitude",
    "AttitudeFilter",
    "InputError",
    "Replayed",
    "attitude_from_vectors",
    "compass_yaw",
    "fuse",
    "replay",
]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that a node can choose its BLAS threads before NumPy loads."""
    if name not in __all__:
        raise AttributeError(f"module 'attitude_fusion' has no attribute '{name}'")
    from attitude_fusion import api

    return getattr(api, name)
