# @package methods.tau_rule
_target_: breakfit_experiments.methods.library.tau_rule
label: Tau rule
degree: ${degree}
start: 15
tau: 1.05 # the paper gives no value; the experiment `selection` tries its range
p: 0
