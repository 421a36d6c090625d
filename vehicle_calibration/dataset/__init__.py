"""Cleaned driving on one time axis, and the windows that it is cut into."""
