# Compiled by Cython.
"""One IMU's standing, with the other IMUs or with the aids: in use, out, or on its way back."""

from dataclasses import dataclass
from enum import Enum

from attitude_fusion.kernel.record import Record

CONFIRMING_TIME = 0.14  # s of symptoms before an IMU is put out: two windows, so that one knock is not enough
SILENCE_TIME = 0.25  # s: the period of the slowest IMU that is accepted
JOINING_PROBATION = 1.0  # s in which its offset is found; doubles with each failure
LONGEST_PROBATION = 120.0  # s, so that even a bad record ends within a flight
FORGIVING_TIME = 300.0  # s of good service, for each failure
FLAPPING_PRESENCE, FLAPPING_TIME = 0.7, 1.0  # share of the instants, over s: a loose plug, not a lost packet


class State(str, Enum):
    WAITING = "waiting"  # never heard from
    HEALTHY = "healthy"
    SUSPECT = "suspect"  # something is wrong, but there is no better IMU to be sure of
    FAULTY = "faulty"
    SILENT = "silent"
    PROBATION = "probation"


WAITING, HEALTHY, SUSPECT, FAULTY, SILENT, PROBATION = State  # quicker to look up than an enum's members


@dataclass
class Health(Record):
    name: str
    state: State = WAITING
    reason: str = "no data yet"
    failures: int = 0
    missed: int = 0  # instants that went out without it, while it was in use
    weight: float = 0.0  # its share of the fused rate
    rate: float = 0.0
    clock_offset: float = 0.0
    last_fault: str = ""
    least_probation: float = JOINING_PROBATION
    _symptom_time: float = 0.0
    _silent_time: float = 0.0
    _clean_time: float = 0.0
    _presence: float = 1.0
    _strikes: float = 0.0

    def is_in_use(self) -> bool:
        return self.state is HEALTHY or self.state is SUSPECT

    def admit(self) -> None:
        self.state, self.reason = HEALTHY, "in use"

    def update(self, dt: float, presence: float, symptom: str, can_be_blamed: bool) -> None:
        self._silent_time = 0.0 if presence else self._silent_time + dt
        self._presence += (presence - self._presence) * min(dt / FLAPPING_TIME, 1.0)
        if not presence:
            if self._silent_time > SILENCE_TIME and self.state not in (WAITING, SILENT):
                self.fail(SILENT, "no usable data")
            if self.state in (WAITING, SILENT):
                self._presence = 1.0
            return
        flapping: bool = self._presence < FLAPPING_PRESENCE
        self._symptom_time = (
            min(self._symptom_time + dt, 0.5)
            if symptom or flapping
            else max(self._symptom_time - 0.5 * dt, 0.0)
        )
        self._clean_time = 0.0 if symptom or flapping else self._clean_time + dt
        if (symptom or flapping) and self._symptom_time > CONFIRMING_TIME:
            if flapping or can_be_blamed or not self.is_in_use():
                self.fail(FAULTY, "its data comes and goes" if flapping else symptom)
            else:
                self.state, self.reason = SUSPECT, symptom
        elif self.state is HEALTHY:
            self._strikes = max(self._strikes - dt / FORGIVING_TIME, 0.0)
        elif self._clean_time >= self.probation():
            self.admit()
        elif not self.is_in_use() and (self.state is not FAULTY or self._clean_time > 0.5 * self.probation()):
            self.state, self.reason = (
                PROBATION,
                f"must agree with the others for {self.probation():.0f} s",
            )

    def probation(self) -> float:
        return float(min(self.least_probation * 2.0**self._strikes, LONGEST_PROBATION))

    def fail(self, state: State, reason: str) -> None:
        if self.is_in_use():
            self.failures, self._strikes = self.failures + 1, min(self._strikes + 1.0, 10.0)
        if self.state is not state:
            self.reason = self.last_fault = reason
        self.state, self._clean_time = state, 0.0


def combined(votes: list[Health], verdicts: list[Health]) -> list[Health]:
    """What the IMUs say of each other, overruled by what the aids say of them."""
    vote: Health
    verdict: Health
    if len(verdicts) != len(votes):
        return votes
    healths, is_decided = [], not all([verdict.is_in_use() for verdict in verdicts])
    for imu in range(len(votes)):
        vote, verdict = votes[imu], verdicts[imu]
        health: Health = vote._replace(
            weight=verdict.weight,
            failures=vote.failures + verdict.failures,
            last_fault=vote.last_fault or verdict.last_fault,
        )
        if vote.is_in_use() and not verdict.is_in_use():
            health.state, health.reason = verdict.state, verdict.reason
        elif is_decided and vote.state is SUSPECT:
            health.admit()
        healths.append(health)
    return healths
