"""Drive a vehicle through the manoeuvres that calibrate it, and keep it safe meanwhile."""
