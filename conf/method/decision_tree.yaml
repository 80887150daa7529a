# @package methods.decision_tree
_target_: breakfit_experiments.methods.trees.decision_tree
label: Decision tree
n_breakpoints: 10 # Table 1's count
