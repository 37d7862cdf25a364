"""Which runs are possible and when, and the best timeline through them."""
