# @package methods.aplr
_target_: breakfit_experiments.methods.aplr.fit
label: APLR
n_breakpoints: ${n_breakpoints}
degree: ${degree}
max_steps: 1000 # a guard: the descent ends earlier, when a step gains nothing
