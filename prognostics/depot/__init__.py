"""What a schedule asks of the depot and of the budget: slots, the outlook, and the plan's value."""
