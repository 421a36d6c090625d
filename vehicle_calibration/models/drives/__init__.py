"""The drive types, one file for each."""
