"""Simulated vehicles that show the package at work, with the real nodes or without ROS."""
