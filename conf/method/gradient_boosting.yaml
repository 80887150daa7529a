# @package methods.gradient_boosting
_target_: breakfit_experiments.methods.trees.gradient_boosting
label: Gradient boosting
n_breakpoints: 39 # Table 1's count
trees: 100 # scikit-learn's default, as are the other settings
