"""The configuration, and the steps that lead from records to the files a planner reads."""
