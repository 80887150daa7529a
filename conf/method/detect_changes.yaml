# @package methods.detect_changes
# Unlike detect.yaml it gives no degree, which leaves flat levels open.
_target_: breakfit_experiments.methods.changes.detect
label: Detect
ours: true
