"""Fit a whole drive's track to all its ranges at once, together with the beacons' own errors.

    samples -> a log on even knots -> a rough track -> the adjustment -> an audit of the beacons

It gives `localize --smooth` its track, `calibrate` its reference and `map-beacons` its map.
"""
