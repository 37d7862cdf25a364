"""A day on the road under `queue`: the rule that gives a free truck its box, the look ahead, and the crew.

docs/queue.md describes the method.
"""
