"""A 2-D laser scanner as the reference.

Scans are matched with each other and with nothing else, so the wheels cannot pull the result.
Many scans go through each step together, which makes plain numpy fast enough.

    scans -> surfaces -> matches -> moves from scan to scan -> a track, and what it leaves unseen
"""
