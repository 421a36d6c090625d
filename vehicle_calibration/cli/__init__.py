"""The vehicle-calibration command: one module for each subcommand."""
