"""How sure a fit is: intervals, bands, the test of "no breakpoint", and when to doubt them."""
