"""When work is done: solves after inputs, the work that nobody waits for, and revisions that need no solve."""
