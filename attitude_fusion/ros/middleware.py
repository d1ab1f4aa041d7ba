"""Has Fast DDS receive over UDP, unless the user has a profile of their own.

When a process stalls for a second or two, Fast DDS declares its shared-memory port broken. Some publishers
then never reach it again, and a node may hang as it exits.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import rclpy

PROFILE = Path(__file__).with_name("fast_dds.xml")
_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_IN_WORKING_FOLDER = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


@contextmanager
def receiving_over_udp() -> Iterator[None]:
    if any(name in os.environ for name in _VARIABLES) or any(map(os.path.exists, _IN_WORKING_FOLDER)):
        yield
        return
    # Kilted brought both this class and Fast DDS 3, which warns of the older variable.
    variable = _VARIABLES[hasattr(rclpy, "InitContextManager")]
    os.environ[variable] = str(PROFILE)
    try:
        yield
    finally:
        del os.environ[variable]
