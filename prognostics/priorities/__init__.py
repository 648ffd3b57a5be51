"""Which units deserve the money: the work list within a budget, and the bad actors."""
