"""Plays the world against the daemon's logic. The daemon does not import it."""
