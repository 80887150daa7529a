# @package methods.true_curve
_target_: breakfit_experiments.methods.reference.true_curve
label: True curve
