# @package methods.auto
_target_: breakfit_experiments.methods.library.best
label: Auto
ours: true
n_breakpoints: ${n_breakpoints}
degree: ${degree}
method: auto
