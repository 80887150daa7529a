# @package methods.polynomial
_target_: breakfit_experiments.methods.polynomial.fit
label: Polynomial
max_degree: 20 # the paper gives no degree: cross-validation picks one up to this
