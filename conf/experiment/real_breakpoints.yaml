# @package _global_
defaults:
  - override /dataset: real_series
  - override /method: [proposed, ar1, weekly_counts]

name: real_breakpoints
title: The paper's breakpoints under other noise
study: breakfit_experiments.studies.real_breakpoints.present
repetitions: 200 # shuffles; a real series is fitted once
vary: [dataset.series, methods.ar1.count, methods.weekly_counts.count]
dataset:
  series: [sp500, covid, shuffled_sp500]
n_breakpoints: 8 # on the prices. This, and the count and start on the cases, are those of Tables 4 and 5
methods:
  proposed:
    by_case:
      sp500: {repetitions: 1}
      covid: {repetitions: 1, n_breakpoints: 12, start: 24}
  ar1:
    count: [bic, given]
    repetitions: 0
    by_case:
      sp500: {repetitions: 1}
      covid: {repetitions: 1, n_breakpoints: 12}
  weekly_counts:
    count: [bic, given]
    repetitions: 0
    by_case:
      covid: {repetitions: 1, n_breakpoints: 12}
