"""Long and rough runs: `offline` for a simulated day, `network` for a lossy link with a partition."""

import argparse
import os
import sys
from pathlib import Path

from common import verdict  # isort: skip - it limits the BLAS threads before NumPy loads

import numpy as np
from soak_flights import SORTIE, sorties
from soak_network import run_network

from attitude_fusion.analysis.scoring import attitudes_of, score
from attitude_fusion.configuration.building import build_settings
from attitude_fusion.pipeline import Pipeline

MEMORY_GROWTH = 10.0  # MB
ERROR_GROWTH = 1.5


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def run_offline(hours: float) -> bool:
    count = max(round(hours * 3600.0 / SORTIE), 3)
    per_line = round(3600.0 / SORTIE) if hours >= 3.0 else 1
    pipeline = Pipeline(build_settings({}))
    figures = []
    print("hours  resident MB  tilt RMS °  heading RMS °")
    for done, (events, truth) in enumerate(sorties(count), 1):
        estimates = (estimate for event in events for estimate in pipeline.feed(*event))
        rows = ((e.t, e.rot_world_body, e.solution.covariance, e.solution.heading) for e in estimates)
        result = score(attitudes_of(rows), truth)
        figures.append((resident_megabytes(), result.tilt, result.heading, result.coverage))
        if done % per_line == 0 or done == count:
            tilt, heading = np.sqrt(np.mean(np.square(figures[-per_line:]), axis=0))[1:3]
            print(
                f"{done * SORTIE / 3600:5.1f}  {figures[-1][0]:11.1f}  {tilt:10.3f}  {heading:13.3f}",
                flush=True,
            )
    settled = np.array(figures[1:])  # the first flight holds the start-up
    share = max(len(settled) // 4, 1)
    early, late = settled[:share].mean(axis=0), settled[-share:].mean(axis=0)
    growth = late[0] - early[0]
    checks = [
        verdict(f"memory is flat: {growth:+.1f} MB", growth < MEMORY_GROWTH),
        verdict(
            f"tilt holds: {early[1]:.3f}° to {late[1]:.3f}°", late[1] < min(ERROR_GROWTH * early[1], 1.0)
        ),
        verdict(
            f"heading holds: {early[2]:.3f}° to {late[2]:.3f}°", late[2] < min(ERROR_GROWTH * early[2], 3.0)
        ),
        verdict("the output never stops", settled[:, 3].min() > 0.99),
    ]
    return all(checks)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    modes = parser.add_subparsers(dest="mode", required=True)
    modes.add_parser("offline").add_argument("--hours", type=float, default=24.0)
    modes.add_parser("network")
    arguments = parser.parse_args()
    return 0 if (run_offline(arguments.hours) if arguments.mode == "offline" else run_network()) else 1


if __name__ == "__main__":
    sys.exit(main())
