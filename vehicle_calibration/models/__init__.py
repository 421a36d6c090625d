"""What a vehicle is: its wheels, their parameters, and the motion that follows from them."""
