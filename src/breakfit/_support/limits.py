"""Limits that both the checks of options and the advice in notes must know."""

# The largest `max_breakpoints`. Every count is searched, so beyond it a job would run for many minutes.
MOST_COUNTS = 200
