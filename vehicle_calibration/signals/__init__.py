"""Stamped streams, their cleaning, and windows of synchronised driving."""
