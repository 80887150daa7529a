# @package methods.weekly_counts
_target_: breakfit_experiments.methods.noise_models.fit
label: Weekly counts
ours: true
noise: poisson
season: 7 # rows, which are days
n_breakpoints: ${n_breakpoints}
count: bic # BIC chooses, up to twice n_breakpoints; or given
