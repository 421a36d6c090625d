"""One robust fit of every parameter to every sensor. Nothing here has settings or sentences."""
