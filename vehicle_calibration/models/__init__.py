"""The parameter table and each vehicle's kinematics."""
