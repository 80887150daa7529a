# @package methods.l1_trend
_target_: breakfit_experiments.methods.l1_trend.fit
label: L1 trend
gamma: null # if set, it decides and n_breakpoints is ignored
n_breakpoints: 8 # Table 1's count
