"""The Danish GPS Center's sensor-fusion experiment, on a simulated three-baseline testbed.

The filter always needs an IMU. Without the secondary sensors it has one so noisy that it only says
"the testbed turns slowly". Exits 1 if an ordering of the source does not hold.
"""

import sys
from dataclasses import replace

from common import on_all_cores, verdict  # isort: skip - it sets the BLAS threads before NumPy loads

import numpy as np

from attitude_fusion.analysis.scoring import attitudes_of, score
from attitude_fusion.analysis.text_table import table
from attitude_fusion.recordings.replay import attitude_rows
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.samples import SECOND, Orientation
from attitude_fusion.sensors.truth import START
from attitude_fusion.simulation.direction_sensors import testbed, with_direction_sensors
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate

DURATION, SETTLED, SEEDS = 100.0, 30.0, range(3)
NO_IMU = replace(PAPER_IMUS[0], accel_noise_g=(0.2,) * 3, gyro_noise_deg=(2.0,) * 3)
CASES = {
    "receiver's attitude, raw": ("raw", False, 5, 0.49),
    "receiver's attitude, filtered": ("external", False, 5, 0.42),
    "receiver's attitude and secondary sensors": ("external", True, 5, 0.37),
    "phases": ("phase", False, 5, 0.33),
    "phases and secondary sensors": ("phase", True, 5, 0.29),
    "phases of 3 satellites": ("phase", False, 3, 0.48),
    "phases of 3 satellites and secondary sensors": ("phase", True, 3, 0.38),
    "GPS shadowed: secondary sensors alone": ("none", True, 5, 0.88),
}


def error(gps: str, secondary: bool, satellites: int, seed: int) -> float:
    imus = PAPER_IMUS[:1] if secondary else [NO_IMU]
    whole = with_direction_sensors(
        simulate(testbed(DURATION), seed, imus=imus, barometer=False), seed, satellites
    )
    kept = {"imu0", gps, *(("sun", "mag") if secondary else ())}
    # At first a fix places the sun, and the receiver's attitude lets the whole cycles be found.
    at_first = {"gps.fix", "external"} if gps != "none" else {"gps.fix"}
    events = [
        (name, s)
        for name, s in whole.events
        if name in kept or (name in at_first and s.t < START + 5 * SECOND)
    ]
    if gps == "raw":
        t, rotations = zip(*(s for _, s in whole.events if isinstance(s, Orientation)), strict=True)
        estimate = Attitudes(np.array(t) / SECOND, np.array(rotations))
        return score(
            whole.truth, Attitudes(*(part[estimate.t > START / SECOND + SETTLED] for part in estimate))
        ).total
    pipeline = whole.pipeline({"imu0.gyro_unit": "rad/s"})
    settled = whole.truth.t > whole.truth.t[0] + SETTLED
    return score(
        attitudes_of(attitude_rows(pipeline, events)), Attitudes(*(part[settled] for part in whole.truth))
    ).total


if __name__ == "__main__":
    runs = on_all_cores(error, [(*case[:3], seed) for case in CASES.values() for seed in SEEDS])
    errors = np.sqrt(np.mean(np.square(runs).reshape(len(CASES), -1), axis=1)).tolist()
    rows = [[name, ours, case[3]] for (name, case), ours in zip(CASES.items(), errors, strict=True)]
    print(table(["RSS error (°)", "simulated", "the source's hardware"], rows))
    raw, filtered, helped, phases, phases_helped, three, three_helped, shadowed = errors
    held = [
        verdict("the raw attitude is about 0.49°", abs(raw - 0.49) < 0.03),
        verdict("filtered beats raw", filtered < raw),
        verdict("phases beat the receiver's attitude", phases < filtered and phases_helped < helped),
        verdict("secondary sensors help", helped < filtered and phases_helped < phases),
        verdict(
            "they help more with 3 satellites than with 5", three_helped / three < phases_helped / phases
        ),
        verdict("alone they stay under 0.88°", shadowed < 0.88),
    ]
    sys.exit(not all(held))
