"""The default solver: it runs the stages, one aim after the other."""
