"""A 3-D lidar, made into the moves that a level 2-D laser would give.

Clouds are registered with each other by small_gicp, so the wheels cannot pull the result.

    thinned clouds -> rough steps -> sweeps undone -> steps by a key cloud -> laid level
"""
