"""What is known, what is frozen, when to re-plan and what to publish."""
