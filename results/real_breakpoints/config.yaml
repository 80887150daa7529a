name: real_breakpoints
title: The paper's breakpoints under other noise
study: breakfit_experiments.studies.real_breakpoints.present
seed: 0
repetitions: 200
n_breakpoints: 8
degree: 1
vary:
- dataset.series
- methods.ar1.count
- methods.weekly_counts.count
dataset:
  _target_: breakfit_experiments.datasets.real_series.load
  url: https://raw.githubusercontent.com/jooeungen/coronaboard_kr/93043929989e19aa9e7ad60792ec187cca8e8ac7/kr_daily.csv
  sha256: d493a7fe9dd96971eb639535703a5422c9c3739baf08ffa1fed16c98da1c0f83
  start: '2020-01-20'
  end: '2021-07-24'
  series:
  - sp500
  - covid
  - shuffled_sp500
methods:
  proposed:
    _target_: breakfit_experiments.methods.library.proposed
    label: Proposed
    n_breakpoints: 8
    degree: 1
    start: 15
    by_case:
      sp500:
        repetitions: 1
      covid:
        repetitions: 1
        n_breakpoints: 12
        start: 24
  ar1:
    _target_: breakfit_experiments.methods.noise_models.fit
    label: AR(1) noise
    ours: true
    noise: ar1
    season: null
    n_breakpoints: 8
    count:
    - bic
    - given
    repetitions: 0
    by_case:
      sp500:
        repetitions: 1
      covid:
        repetitions: 1
        n_breakpoints: 12
  weekly_counts:
    _target_: breakfit_experiments.methods.noise_models.fit
    label: Weekly counts
    ours: true
    noise: poisson
    season: 7
    n_breakpoints: 8
    count:
    - bic
    - given
    repetitions: 0
    by_case:
      covid:
        repetitions: 1
        n_breakpoints: 12
