"""The default solver: an ant colony guided by a linear relaxation."""
