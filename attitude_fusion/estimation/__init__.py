"""The error-state Kalman filter, its aids, and the three methods of fusing IMUs over it."""
