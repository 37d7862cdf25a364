"""Which runs are possible and when, and the best path through them."""
