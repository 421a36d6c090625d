"""Following a path of waypoints, and how a drive follows its commands."""
