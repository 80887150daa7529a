# @package methods.greedy_update
_target_: breakfit_experiments.methods.ablation.fit
label: Paper's update
update: greedy
n_breakpoints: ${n_breakpoints}
degree: ${degree}
start: even # or random, best_of_random, elimination
restarts: 10 # for best_of_random
eliminate_from: 15 # as the proposed method does
max_steps: 1000 # for the gradient step, as in APLR
