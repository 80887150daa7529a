# @package methods.candidate
_target_: breakfit_experiments.methods.reference.candidate
label: Local fit
degree: ${degree}
place: ??? # the breakpoint before the update
move: stay # or left, right
