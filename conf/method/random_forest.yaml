# @package methods.random_forest
_target_: breakfit_experiments.methods.trees.random_forest
label: Random forest
n_breakpoints: 39 # Table 1's count
trees: 100 # scikit-learn's default, as are the other settings
