"""What there is to solve, what is fixed, and what of a result to keep."""
