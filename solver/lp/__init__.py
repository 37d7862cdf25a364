"""The master problem, column generation, bounds and the small MIPs."""
