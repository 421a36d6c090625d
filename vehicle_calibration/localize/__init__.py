"""Position and heading from ranges to beacons."""
