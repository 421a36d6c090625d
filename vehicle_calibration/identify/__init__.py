"""The identification methods, and the validation that they share."""
