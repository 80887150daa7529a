name: sp500
title: The methods on log prices
study: breakfit_experiments.studies.comparison.present
seed: 0
repetitions: 1
n_breakpoints: 8
degree: 1
vary: []
dataset:
  _target_: breakfit_experiments.datasets.sp500.load
methods:
  l1_trend:
    _target_: breakfit_experiments.methods.l1_trend.fit
    label: L1 trend
    gamma: 50
    n_breakpoints: 8
  aplr:
    _target_: breakfit_experiments.methods.aplr.fit
    label: APLR
    n_breakpoints: 8
    degree: 1
    max_steps: 1000
  pelt:
    _target_: breakfit_experiments.methods.pelt.fit
    label: PELT
    n_breakpoints: 8
    min_size: 3
  proposed:
    _target_: breakfit_experiments.methods.library.proposed
    label: Proposed
    n_breakpoints: 8
    degree: 1
    start: 15
  optimal:
    _target_: breakfit_experiments.methods.library.best
    label: Optimal
    ours: true
    n_breakpoints: 8
    degree: 1
    method: exact
