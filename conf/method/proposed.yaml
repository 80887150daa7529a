# @package methods.proposed
_target_: breakfit_experiments.methods.library.proposed
label: Proposed
n_breakpoints: ${n_breakpoints}
degree: ${degree}
start: 15 # evenly spaced; the only start that the paper states, for the S&P 500
