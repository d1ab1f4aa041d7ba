"""From a recording to the calibration fit that it can support."""
