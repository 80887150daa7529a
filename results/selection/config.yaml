name: selection
title: The number of breakpoints chosen
study: breakfit_experiments.studies.selection.present
seed: 0
repetitions: 200
n_breakpoints: 5
degree: 1
vary:
- dataset.n
- methods.tau_rule.tau
dataset:
  _target_: breakfit_experiments.datasets.synthetic.load
  'n':
  - 100
  - 400
  - 1600
  sigma: 2
  knots:
  - 1
  - 100
  - 130
  - 260
  - 300
  - 350
  - 400
  heights:
  - 3
  - 10
  - -2
  - -5
  - 9
  - 2
  - 6
  noise: gaussian
  held_out: 0
methods:
  tau_rule:
    _target_: breakfit_experiments.methods.library.tau_rule
    label: Tau rule
    degree: 1
    start: 15
    tau:
    - 1.001
    - 1.005
    - 1.01
    - 1.02
    - 1.05
    - 1.1
    - 1.2
    - 1.5
    p: 0
  bic:
    _target_: breakfit_experiments.methods.library.bic
    label: BIC
    ours: true
    degree: 1
    max_breakpoints: 10
  detect:
    _target_: breakfit_experiments.methods.library.detect
    label: Detect
    ours: true
    degree: 1
    repetitions: 20
