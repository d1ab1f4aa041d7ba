"""The filter's pace."""

STEP = 0.0375  # s: the filter steps at the first sample after this, so at 25 Hz for the usual rates
HISTORY_TIME = 2.0  # s by which a measurement may be late
LONGEST_INTERVAL = 250_000_000  # ns: the period of the slowest IMU that is accepted
