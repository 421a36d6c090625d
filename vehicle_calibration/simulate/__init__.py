"""Vehicles and sensors with known truth."""
