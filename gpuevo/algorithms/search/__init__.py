"""What every method of the pair search works with: the goal, the budget, the table of pairs and the driver."""
