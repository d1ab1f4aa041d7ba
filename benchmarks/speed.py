"""Speed and memory, each as a ratio measured side by side: speed.py BAG [offline|live]...

BAG is a bag folder of one IMU with a compass, and a reference.csv. It exits 1 if a target is missed.
"""

import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections import deque
from collections.abc import Callable
from pathlib import Path

from common import Recording, verdict  # isort: skip - it sets the BLAS threads before NumPy loads

import numpy as np
from ahrs.filters import Madgwick
from vqf import VQF

from attitude_fusion import fuse
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.bags.writer import write_bag
from attitude_fusion.recordings.replay import estimates
from attitude_fusion.samples import SECOND, ImuSample
from attitude_fusion.sensors import compass
from attitude_fusion.sensors.compass.messages import MagSample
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


def first_imu(recording: Recording) -> tuple[Array, Array, Array, Array | None]:
    """Times, rates, forces and fields in the body frame, from the first IMU and compass."""
    settings, pipeline = recording.settings, recording.pipeline()
    imu, fields = [], []
    for source, sample in recording.events:
        if isinstance(sample, ImuSample) and source == settings.imus[0]:
            for body in pipeline.imus[source].process(sample):
                imu.append((body.t / SECOND, *body.gyro, *body.accel))
        elif isinstance(sample, MagSample) and source == next(iter(compass.configured(settings))):
            mount = pipeline.mounts.tree.lookup(settings.frames.base, sample.frame)
            fields.append(
                (
                    sample.t / SECOND,
                    *(quaternion.rotate(mount.rotation, sample.field) if mount else sample.field),
                )
            )
    rows, held = np.array(imu), None
    if fields:
        held = (
            1e6
            * np.array(fields)[(np.searchsorted(np.array(fields)[:, 0], rows[:, 0], "right") - 1).clip(0), 1:]
        )
    return rows[:, 0], rows[:, 1:4].copy(), rows[:, 4:7].copy(), held


def against_madgwick(bag: Path, scratch: Path) -> list[bool]:
    recording = Recording(bag)
    t, gyro, accel, field = first_imu(recording)
    rate = (len(t) - 1) / (t[-1] - t[0])
    theirs = cpu_time(lambda: Madgwick(gyr=gyro, acc=accel, mag=field, frequency=rate, gain=0.1))
    calls = (
        lambda: VQF(1.0 / rate).updateBatch(*map(np.ascontiguousarray, (gyro, accel, field))),
        lambda: fuse(gyro, accel, t=t, mag=field),
    )
    # In turns, since the machine's pace changes within seconds.
    compiled, arrays = np.min([[cpu_time(call, 1) for call in calls] for _ in range(3 * REPEATS)], axis=0)
    whole = cpu_time(lambda: replay(bag, scratch))
    print(f"Madgwick takes {1e6 * theirs / len(t):.0f} µs per sample.")
    tracemalloc.start()
    result = fuse(gyro, accel, t=t, mag=field)
    memory = tracemalloc.get_traced_memory()[1] / sum(getattr(v, "nbytes", 0) for v in vars(result).values())
    tracemalloc.stop()
    return [
        verdict(
            f"the array call: {arrays / compiled:.1f} × VQF's C++, at most 15", arrays <= 15.0 * compiled
        ),
        verdict(f"its peak memory: {memory:.1f} × its result, at most 3", memory <= 3.0),
        verdict(f"the whole replay: {whole / theirs:.2f} × Madgwick, at most 0.2", whole <= 0.2 * theirs),
    ]


def scaling(scratch: Path) -> list[bool]:
    times, peaks = [], []
    for duration in (60.0, 600.0):
        bag = scratch / f"{duration:.0f}"
        write_bag(bag, simulate(flight(duration)).messages())
        times.append(cpu_time(lambda bag=bag: peaks.append(replay(bag, scratch)), 1))  # type: ignore[misc]
    arrays = [simulate(flight(30.0), imus=PAPER_IMUS * copies) for copies in (1, 4)]
    for method in (1, 2, 3):
        spent = cpu_time(
            lambda m=method: deque(estimates(arrays[0].pipeline({"method": m}), arrays[0].events), 0)
        )
        print(f"Four IMUs with GPS, method {method}: {1e3 * spent / 30.0:.1f} ms for each second of flight.")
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
