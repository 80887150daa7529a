name: local_minimum
title: A local minimum and its escape
study: breakfit_experiments.studies.local_minimum.present
seed: 0
repetitions: 1
n_breakpoints: 5
degree: 2
vary:
- methods.proposed.start
dataset:
  _target_: breakfit_experiments.datasets.synthetic.load
  'n': 400
  sigma: 2
  knots:
  - 1
  - 70
  - 150
  - 230
  - 300
  - 350
  - 400
  heights:
  - 0
  - 2
  - -3
  - 1
  - -2
  - 3
  - 0
  bulges:
  - 8
  - 10
  - 7
  - 9
  - 6
  - 7
  degree: 2
  noise: gaussian
  held_out: 0
methods:
  algorithm_3:
    _target_: breakfit_experiments.methods.library.proposed
    label: Algorithm 3
    n_breakpoints: 5
    degree: 2
    start:
    - 69.5
    - 99.5
    - 239.5
    - 319.5
    - 369.5
  proposed:
    _target_: breakfit_experiments.methods.library.proposed
    label: Algorithm 4
    n_breakpoints: 5
    degree: 2
    start:
    - 7
    - 15
  true_curve:
    _target_: breakfit_experiments.methods.reference.true_curve
    label: True curve
