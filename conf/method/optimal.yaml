# @package methods.optimal
_target_: breakfit_experiments.methods.library.best
label: Optimal
ours: true
n_breakpoints: ${n_breakpoints}
degree: ${degree}
method: exact
