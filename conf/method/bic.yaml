# @package methods.bic
_target_: breakfit_experiments.methods.library.bic
label: BIC
ours: true
degree: ${degree}
max_breakpoints: 10 # the library's default
