"""A dispatcher's actions: each is tried on a copy of the yard first, and applied only if it is confirmed in time."""
