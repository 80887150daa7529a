# @package methods.ar1
_target_: breakfit_experiments.methods.noise_models.fit
label: AR(1) noise
ours: true
noise: ar1
season: null
n_breakpoints: ${n_breakpoints}
count: bic # BIC chooses, up to twice n_breakpoints; or given
