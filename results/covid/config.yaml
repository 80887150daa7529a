name: covid
title: The methods on daily COVID-19 cases in South Korea
study: breakfit_experiments.studies.comparison.present
seed: 0
repetitions: 1
n_breakpoints: 12
degree: 1
vary: []
dataset:
  _target_: breakfit_experiments.datasets.covid.load
  url: https://raw.githubusercontent.com/jooeungen/coronaboard_kr/93043929989e19aa9e7ad60792ec187cca8e8ac7/kr_daily.csv
  sha256: d493a7fe9dd96971eb639535703a5422c9c3739baf08ffa1fed16c98da1c0f83
  start: '2020-01-20'
  end: '2021-07-24'
methods:
  l1_trend:
    _target_: breakfit_experiments.methods.l1_trend.fit
    label: L1 trend
    gamma: 1500
    n_breakpoints: 24
  aplr:
    _target_: breakfit_experiments.methods.aplr.fit
    label: APLR
    n_breakpoints: 12
    degree: 1
    max_steps: 1000
  pelt:
    _target_: breakfit_experiments.methods.pelt.fit
    label: PELT
    n_breakpoints: 13
    min_size: 3
  proposed:
    _target_: breakfit_experiments.methods.library.proposed
    label: Proposed
    n_breakpoints: 12
    degree: 1
    start: 24
  optimal:
    _target_: breakfit_experiments.methods.library.best
    label: Optimal
    ours: true
    n_breakpoints: 12
    degree: 1
    method: exact
