name: update_step
title: The three candidates of one update
study: breakfit_experiments.studies.update_step.present
seed: 0
repetitions: 1
n_breakpoints: 5
degree: 1
vary:
- methods.candidate.move
dataset:
  _target_: breakfit_experiments.datasets.synthetic.load
  'n': 16
  sigma: 0.4
  knots:
  - 1
  - 9.5
  - 16
  heights:
  - 1
  - 8
  - 3
  noise: gaussian
  held_out: 0
methods:
  candidate:
    _target_: breakfit_experiments.methods.reference.candidate
    label: Local fit
    degree: 1
    place: 8.5
    move:
    - left
    - stay
    - right
