"""The filter's pace, and the times that its aids share."""

STEP = 0.0375  # s: the filter steps at the first sample after this, so at 25 Hz for the usual rates
HISTORY_TIME = 2.0  # s by which a measurement may be late
LONGEST_INTERVAL = 250_000_000  # ns: the period of the slowest IMU that is accepted
LONGEST_DELAY = 0.5 * HISTORY_TIME  # of a sensor, which leaves the rest for transport
TIMING_JITTER = 0.012  # s, of a stamp that is given on arrival
SLOW_MEMORY = 3600.0  # s between changes of temperature, load or ground, and of the errors that follow them
