# @package methods.pelt
_target_: breakfit_experiments.methods.pelt.fit
label: PELT
n_breakpoints: ${n_breakpoints}
min_size: 3 # any two points fit a line with no error
