"""Calibrate wheel odometry from ordinary driving."""
