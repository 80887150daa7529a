# @package methods.detect
_target_: breakfit_experiments.methods.library.detect
label: Detect
ours: true
degree: ${degree}
