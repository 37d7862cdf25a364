"""Dispatch under `queue`: bookings, crews, pins, firm instructions and the forecast. See docs/queue.md."""
