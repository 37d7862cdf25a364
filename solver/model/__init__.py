"""What the rules make of trips: their times, what they use, which still hold, and the plan that they form."""
