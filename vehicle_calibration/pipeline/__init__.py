"""The steps from recordings to a calibration."""
