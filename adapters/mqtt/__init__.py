"""The broker: the daemon's link to it, the sender of input files, and the demo's own broker.

docs/broker.md lists the brokers' limits, and the pitfalls that shaped the link.
"""
