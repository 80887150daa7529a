name: synthetic_matched
title: The methods on draws like that of Table 1
study: breakfit_experiments.studies.spread.present
seed: 0
repetitions: 50
n_breakpoints: 5
degree: 1
vary: []
dataset:
  _target_: breakfit_experiments.datasets.matched.load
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
  variance: 27.1
  deviation: 4.53
  variance_tolerance: 0.05
  deviation_tolerance: 0.025
methods:
  polynomial:
    _target_: breakfit_experiments.methods.polynomial.fit
    label: Polynomial
    max_degree: 20
  spline:
    _target_: breakfit_experiments.methods.spline.fit
    label: Spline
    bandwidths:
    - 0.005
    - 0.007
    - 0.01
    - 0.014
    - 0.02
    - 0.028
    - 0.04
    - 0.056
    - 0.08
    - 0.16
  svr:
    _target_: breakfit_experiments.methods.svr.fit
    label: SVR
    bandwidths:
    - 0.02
    - 0.035
    - 0.06
    - 0.1
    - 0.2
    cost: 1.0
    epsilon: 0.1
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
