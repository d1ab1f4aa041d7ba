"""The PointCloud2 that carries carrier-phase differences: one point for each satellite on each baseline."""

import numpy as np

from attitude_fusion.samples import PhaseSample

FIELDS = ("satellite", "baseline", "los_east", "los_north", "los_up", "range_difference", "sigma")
FLOAT64 = 8
MOST_POINTS = 256
_FORMATS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", FLOAT64: "f8"}


def read_cloud(
    t: int, count: int, fields: dict[str, tuple[int, int]], big_endian: bool, step: int, data: bytes
) -> PhaseSample:
    """`fields` gives each name's offset and type. Any numeric types and any order will do."""
    if missing := [name for name in FIELDS if name not in fields]:
        return PhaseSample(t, (), f"the cloud has no field '{missing[0]}'")
    if count > MOST_POINTS:
        return PhaseSample(t, (), f"the cloud has over {MOST_POINTS} points")
    try:
        formats = ["<>"[big_endian] + _FORMATS[fields[name][1]] for name in FIELDS]
        layout = np.dtype(
            {
                "names": FIELDS,
                "formats": formats,
                "offsets": [fields[name][0] for name in FIELDS],
                "itemsize": step,
            }
        )
        return PhaseSample(
            t, tuple(tuple(map(float, row)) for row in np.frombuffer(data, layout, count).tolist())
        )
    except (KeyError, ValueError, OverflowError):
        return PhaseSample(t, (), "the cloud's sizes and field types do not fit its data")
