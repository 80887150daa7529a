name: elimination
title: Backward elimination
study: breakfit_experiments.studies.elimination.present
seed: 0
repetitions: 1
n_breakpoints: 5
degree: 2
vary:
- methods.proposed.n_breakpoints
- methods.proposed.start
- methods.tau_rule.start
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
  proposed:
    _target_: breakfit_experiments.methods.library.proposed
    label: Proposed
    n_breakpoints:
    - 7
    - 6
    - 5
    - 4
    degree: 2
    start:
    - 7
    - 15
  tau_rule:
    _target_: breakfit_experiments.methods.library.tau_rule
    label: Tau rule
    degree: 2
    start:
    - 7
    - 15
    tau: 1.05
    p: 0
