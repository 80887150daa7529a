# @package methods.algorithm_3
_target_: breakfit_experiments.methods.library.proposed
label: Algorithm 3
n_breakpoints: ${n_breakpoints}
degree: ${degree}
start: ${n_breakpoints} # as many as it ends with, so none is removed
