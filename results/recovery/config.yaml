name: recovery
title: Recovery of the true curve
study: breakfit_experiments.studies.recovery.present
seed: 0
repetitions: 100
n_breakpoints: 5
degree: 1
vary:
- dataset.noise
dataset:
  _target_: breakfit_experiments.datasets.synthetic.load
  'n': 500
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
  noise:
  - gaussian
  - heavy_tailed
  - autocorrelated
  held_out: 0.2
methods:
  decision_tree:
    _target_: breakfit_experiments.methods.trees.decision_tree
    label: Decision tree
    n_breakpoints: 10
  gradient_boosting:
    _target_: breakfit_experiments.methods.trees.gradient_boosting
    label: Gradient boosting
    n_breakpoints: 39
    trees: 100
  random_forest:
    _target_: breakfit_experiments.methods.trees.random_forest
    label: Random forest
    n_breakpoints: 39
    trees: 100
  l1_trend:
    _target_: breakfit_experiments.methods.l1_trend.fit
    label: L1 trend
    gamma: null
    n_breakpoints: 8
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
  proposed:
    _target_: breakfit_experiments.methods.library.proposed
    label: Proposed
    n_breakpoints: 5
    degree: 1
    start: 15
  optimal:
    _target_: breakfit_experiments.methods.library.best
    label: Optimal
    ours: true
    n_breakpoints: 5
    degree: 1
    method: exact
  auto:
    _target_: breakfit_experiments.methods.library.best
    label: Auto
    ours: true
    n_breakpoints: 5
    degree: 1
    method: auto
  detect:
    _target_: breakfit_experiments.methods.library.detect
    label: Detect
    ours: true
    degree: 1
    repetitions: 20
