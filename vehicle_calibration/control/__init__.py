"""Following a path of waypoints."""
