"""What the two autopilots share: a body that is forward-right-down, and a world that is north-east-down."""

from pathlib import Path

import numpy as np

from attitude_fusion.errors import Remark
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.arrays import ArrayRecording, Maker, fresh_rows
from attitude_fusion.recordings.tables.attitude_csv import Attitudes

SLOWEST_IMU = 9.0  # Hz, just under the slowest that autopilots log for analysis; less is only a status
LONGEST_FLIGHT = 1e6  # s
FLU_FRD = np.array([1.0, -1.0, -1.0])
Fields = dict[str, Array]


def stacked(fields: Fields, *names: str) -> Array:
    return np.column_stack([fields[name] for name in names]).astype(float)


def rate_of(t: Array) -> float:
    step = float(np.median(np.diff(t))) if len(t) > 1 else 0.0
    return 1.0 / step if step > 0.0 else 0.0


class FlightLog(ArrayRecording):
    """Times are seconds since boot. `onboard` is only for scoring, and is on no topic."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.onboard: Attitudes | None = None
        self.imu_count = self._compass_count = 0
        self._imu_times = np.zeros(0)  # of the first
        self.trim = np.eye(3)  # from the autopilot's axes into the vehicle's, both forward-right-down

    def leave_out(self, what: str, why: str) -> None:
        self.losses[what] = Remark(f"Leaving out {what}: {why}.")

    def tell_of_losses(self, damage: str, *, is_cut: bool) -> None:
        """Once the IMUs are taken. `damage` names what could not be read."""
        t, texts = self._imu_times, []
        if damage:
            missing = round(float(t[-1] - t[0]) * rate_of(t)) + 1 - len(t) if len(t) else 0
            cost = f", which lost about {missing} of the IMU's {missing + len(t)} samples" * (missing > 0)
            texts.append(f"{self.path.name} is damaged: {damage} cannot be read{cost}.")
        if is_cut:
            texts.append(
                f"{self.path.name} is cut short" + (f"; all after {t[-1]:.1f} s is lost." if len(t) else ".")
            )
        if texts:
            self.losses["damage"] = " ".join(texts)

    def is_fast_enough(self, what: str, t: Array) -> bool:
        if (rate := rate_of(t)) < SLOWEST_IMU:
            self.leave_out(what, f"it is logged at {rate:.2g} Hz, too slowly to fuse")
        return rate >= SLOWEST_IMU

    def take_imu(self, t: Array, gyro: Array, accel: Array) -> None:
        self._imu_times = self._imu_times if self.imu_count else t
        self.add_imu(f"imu{self.imu_count}", t, self._in_body(gyro), self._in_body(accel), "base_link")
        self.imu_count += 1

    def take_compass(self, t: Array, gauss: Array) -> None:
        if gauss.any():
            fresh = fresh_rows(t, gauss)
            self.add_compass(
                f"mag{self._compass_count}", t[fresh], 1e-4 * self._in_body(gauss[fresh]), "base_link"
            )
            self._compass_count += 1

    def take_gps(
        self, name: str, t: Array, places: Array, north_east_down: Array, accuracy: Array | None, dates: Array
    ) -> None:
        """`accuracy` is the horizontal, the vertical and the speed's. `dates` are Unix times, or zero."""
        known = accuracy is not None and bool((accuracy > 0.0).any(axis=0).all())
        sd = accuracy[:, [0, 0, 1]] if accuracy is not None and known else None
        self.add_fixes(
            name, t, places, sd, float(np.median(dates[dates > 0.0])) if (dates > 0.0).any() else 0.0
        )
        east_north_up = north_east_down[:, [1, 0, 2]] * (1.0, 1.0, -1.0)
        self.add_velocities(
            name, t, east_north_up, accuracy[:, 2] if accuracy is not None and known else None
        )

    def take_onboard(self, t: Array, rot_ned_frd: Array) -> None:
        w, x, y, z = rot_ned_frd.T
        rotations = np.column_stack([w + z, x + y, x - y, w - z]) / np.sqrt(2.0)
        sound = np.isfinite(rotations).all(axis=1) & rotations.any(axis=1)
        self.onboard = Attitudes(t[sound], rotations[sound])

    def _add(self, topic: str, kind: str, t: Array, rows: Array, make: Maker) -> str:
        """A changed byte may have made a stamp wild."""
        sound = abs(t - np.median(t)) < LONGEST_FLIGHT if len(t) else np.zeros(0, bool)
        if not sound.all():
            self.losses[topic] = f"Skipped {(~sound).sum()} samples on {topic} whose time is damaged."
        return super()._add(topic, kind, t[sound], rows[sound], make)

    def _in_body(self, vectors: Array) -> Array:
        return np.asarray(vectors @ self.trim.T * FLU_FRD)
