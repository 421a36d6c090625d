"""Which signal is what, and what is wrong with the settings."""
