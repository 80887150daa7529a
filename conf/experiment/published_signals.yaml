# @package _global_
defaults:
  - override /dataset: published_signal
  - override /method: [l1_trend, pelt, proposed, detect_changes]

name: published_signals
title: The signals of Baranowski, Chen and Fryzlewicz (2019)
study: breakfit_experiments.studies.published_signals.present
repetitions: 20
vary: [dataset.signal]
dataset:
  signal: [teeth, teeth_wider, teeth_t5, blocks, wave1, wave2, mix, vol]
n_breakpoints: 7 # the true count of changes in the mean; by_case has the signals with another
methods:
  proposed:
    by_case: &true_counts
      blocks: {n_breakpoints: 11}
      wave2: {n_breakpoints: 9}
      vol: {n_breakpoints: 4}
  # Both search for the penalty that gives the count, which takes seconds on 2,000 points.
  pelt:
    repetitions: 5
    by_case: *true_counts
  l1_trend:
    repetitions: 5
    n_breakpoints: ${n_breakpoints}
    by_case: *true_counts
