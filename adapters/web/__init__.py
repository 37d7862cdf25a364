"""The dispatch board, and the routes for monitoring."""
