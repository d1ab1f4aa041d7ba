"""Text tables: logs and calibration data in, attitudes in and out."""
