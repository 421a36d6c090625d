"""The calibrator on the vehicle, without ROS: time and samples are passed in."""
