"""Turn a source of positions into what the fit compares dead reckoning with."""
