"""What may be wrong with the inputs, and what a fit leaves unexplained."""
