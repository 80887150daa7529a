name: robustness_sigma
title: Error by noise level
study: breakfit_experiments.studies.robustness.present
seed: 0
repetitions: 50
n_breakpoints: 5
degree: 1
vary:
- dataset.n
- dataset.sigma
dataset:
  _target_: breakfit_experiments.datasets.synthetic.load
  'n': 400
  sigma:
  - 1
  - 2
  - 4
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
  proposed:
    _target_: breakfit_experiments.methods.library.proposed
    label: Proposed
    n_breakpoints: 5
    degree: 1
    start: 15
  aplr:
    _target_: breakfit_experiments.methods.aplr.fit
    label: APLR
    n_breakpoints: 5
    degree: 1
    max_steps: 1000
  pelt:
    _target_: breakfit_experiments.methods.pelt.fit
    label: PELT
    n_breakpoints: 5
    min_size: 3
  optimal:
    _target_: breakfit_experiments.methods.library.best
    label: Optimal
    ours: true
    n_breakpoints: 5
    degree: 1
    method: exact
