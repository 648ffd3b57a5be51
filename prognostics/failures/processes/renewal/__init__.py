"""The renewal process: a failure is mended with a new part, so the family is a life's hazard."""
