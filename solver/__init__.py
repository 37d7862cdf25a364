"""The problem, the plan and the ways to solve and check it. No I/O."""
