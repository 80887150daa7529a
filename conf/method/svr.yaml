# @package methods.svr
_target_: breakfit_experiments.methods.svr.fit
label: SVR
# The paper gives no kernel, and its R² rules out MATLAB's default, the linear one. Cross-validation
# picks the Gaussian's width among these shares of the range of x.
bandwidths: [0.02, 0.035, 0.06, 0.1, 0.2]
cost: 1.0 # with epsilon, scikit-learn's defaults; y is scaled to variance 1
epsilon: 0.1
