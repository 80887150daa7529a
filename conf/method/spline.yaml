# @package methods.spline
_target_: breakfit_experiments.methods.spline.fit
label: Spline
# The paper gives no smoothing parameter: cross-validation picks one of these shares of the range of x.
bandwidths: [0.005, 0.007, 0.01, 0.014, 0.02, 0.028, 0.04, 0.056, 0.08, 0.16]
