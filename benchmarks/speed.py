"""Speed and memory, each as a ratio measured side by side: speed.py BAG [offline|live]...

BAG is a bag folder of one IMU with a compass, and a reference.csv. It exits 1 if a target is missed.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from common import Recording, verdict  # isort: skip - it sets the BLAS threads before NumPy loads

import numpy as np
from accuracy import first_imu
from ahrs.filters import Madgwick
from vqf import VQF

from attitude_fusion import fuse
from attitude_fusion.recordings.bags.writer import write_bag
from attitude_fusion.recordings.replay import estimates
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

REPEATS = 3
PEAK_MEMORY = "import re; print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"


def cpu_time(work: Callable[[], object], repeats: int = REPEATS) -> float:
    """The least of a few runs, children included."""

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    times = []
    for _ in range(repeats):
        start = used()
        work()
        times.append(used() - start)
    return min(times)


def replay(bag: Path, scratch: Path) -> float:
    """Runs the command in a new process, and returns its peak memory in MB."""
    script = f"import sys; from attitude_fusion.cli import main; assert main() == 0; {PEAK_MEMORY}"
    command = [sys.executable, "-c", script, "replay", str(bag), "--out", str(scratch / "x.csv")]
    return int(subprocess.check_output(command, timeout=600).split()[-1]) / 1024.0


def against_madgwick(bag: Path, scratch: Path) -> list[bool]:
    recording = Recording(bag)
    t, gyro, accel, field = first_imu(recording)
    rate = (len(t) - 1) / (t[-1] - t[0])
    theirs = cpu_time(lambda: Madgwick(gyr=gyro, acc=accel, mag=field, frequency=rate, gain=0.1))
    compiled = cpu_time(lambda: VQF(1.0 / rate).updateBatch(*map(np.ascontiguousarray, (gyro, accel, field))))
    arrays, whole = (
        cpu_time(lambda: fuse(gyro, accel, t=t, mag=field)),
        cpu_time(lambda: replay(bag, scratch)),
    )
    print(f"Madgwick takes {1e6 * theirs / len(t):.0f} µs per sample.")
    print(f"The array call takes {arrays / compiled:.0f} × the time of VQF's C++.")
    return [
        verdict(f"the array call: {arrays / theirs:.2f} × Madgwick, at most 0.25", arrays <= 0.25 * theirs),
        verdict(f"the whole replay: {whole / theirs:.2f} × Madgwick, at most 0.6", whole <= 0.6 * theirs),
    ]


def scaling(scratch: Path) -> list[bool]:
    times, peaks = [], []
    for duration in (60.0, 600.0):
        bag = scratch / f"{duration:.0f}"
        write_bag(bag, simulate(flight(duration)).messages())
        times.append(cpu_time(lambda bag=bag: peaks.append(replay(bag, scratch)), 1))  # type: ignore[misc]
    arrays = [simulate(flight(30.0), imus=PAPER_IMUS * copies) for copies in (1, 4)]
    four, sixteen = (cpu_time(lambda s=s: deque(estimates(s.pipeline(), s.events), 0), 2) for s in arrays)  # type: ignore[misc]
    return [
        verdict(
            f"ten times the recording: {times[1] / times[0]:.1f} × the time", times[1] <= 10.0 * times[0]
        ),
        verdict(f"and {peaks[1]:.0f} MB against {peaks[0]:.0f} MB", peaks[1] < 1.1 * peaks[0]),
        verdict(f"16 IMUs against 4: {sixteen / four:.1f} × the time", sixteen <= 4.0 * four),
    ]


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= {"offline", "live"}:
        sys.exit(__doc__)
    held = []
    if "offline" in (sys.argv[2:] or ["offline"]):
        with tempfile.TemporaryDirectory() as folder:
            held += against_madgwick(Path(sys.argv[1]), Path(folder)) + scaling(Path(folder))
    if "live" in (sys.argv[2:] or ["live"]):
        from speed_live import measure

        held += measure()
    sys.exit(not all(held))
