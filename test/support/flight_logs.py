"""The smallest PX4 and ArduPilot logs: an autopilot that lies still, rolled to the right."""

import struct

import numpy as np

ROLL = 0.3  # right side down, which is positive in both conventions
FORCE_FRD = (0.0, -9.8 * np.sin(ROLL), -9.8 * np.cos(ROLL))
TIMES_US = range(5_000_000, 9_000_000, 10_000)


def ulog():
    def record(kind, data):
        return struct.pack("<HB", len(data), ord(kind)) + data

    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    data += record("F", b"sensor_combined:uint64_t timestamp;float[3] gyro_rad;float[3] accelerometer_m_s2;")
    data += record("F", b"vehicle_attitude:uint64_t timestamp;float[4] q;")
    data += record("A", b"\0\0\0sensor_combined") + record("A", b"\0\1\0vehicle_attitude")
    for t in TIMES_US:
        data += record("D", struct.pack("<HQ4f", 1, t, np.cos(ROLL / 2), np.sin(ROLL / 2), 0, 0))
        data += record("D", struct.pack("<HQ6f", 0, t, t % 7e-4, 0, 0, *FORCE_FRD))
    return data


def dataflash(name=b"IMU", time=b"TimeUS", per_us=1):
    def described(number, length, name, layout, columns):
        return struct.pack("<3sBB4s16s64s", b"\xa3\x95\x80", number, length, name, layout, columns)

    data = described(128, 89, b"FMT", b"BBnNZ", b"Type,Length,Name,Format,Columns")
    data += described(130, 35, name, b"Qffffff", time + b",GyrX,GyrY,GyrZ,AccX,AccY,AccZ")
    rows = (struct.pack("<3sQ6f", b"\xa3\x95\x82", t // per_us, t % 7e-4, 0, 0, *FORCE_FRD) for t in TIMES_US)
    return data + b"".join(rows)
