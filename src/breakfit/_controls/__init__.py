"""What a series would have done without an intervention, as its controls tell it."""
