name: published_signals
title: The signals of Baranowski, Chen and Fryzlewicz (2019)
study: breakfit_experiments.studies.published_signals.present
seed: 0
repetitions: 20
n_breakpoints: 7
degree: 1
vary:
- dataset.signal
dataset:
  _target_: breakfit_experiments.datasets.published_signals.load
  signal:
  - teeth
  - teeth_wider
  - teeth_t5
  - blocks
  - wave1
  - wave2
  - mix
  - vol
methods:
  l1_trend:
    _target_: breakfit_experiments.methods.l1_trend.fit
    label: L1 trend
    gamma: null
    n_breakpoints: 7
    repetitions: 5
    by_case:
      blocks:
        n_breakpoints: 11
      wave2:
        n_breakpoints: 9
      vol:
        n_breakpoints: 4
  pelt:
    _target_: breakfit_experiments.methods.pelt.fit
    label: PELT
    n_breakpoints: 7
    min_size: 3
    repetitions: 5
    by_case:
      blocks:
        n_breakpoints: 11
      wave2:
        n_breakpoints: 9
      vol:
        n_breakpoints: 4
  proposed:
    _target_: breakfit_experiments.methods.library.proposed
    label: Proposed
    n_breakpoints: 7
    degree: 1
    start: 15
    by_case:
      blocks:
        n_breakpoints: 11
      wave2:
        n_breakpoints: 9
      vol:
        n_breakpoints: 4
  detect_changes:
    _target_: breakfit_experiments.methods.changes.detect
    label: Detect
    ours: true
