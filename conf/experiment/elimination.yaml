# @package _global_
defaults:
  - override /dataset: quadratic_curve
  - override /method: [proposed, tau_rule]

name: elimination
title: Backward elimination
study: breakfit_experiments.studies.elimination.present
degree: 2
vary: [methods.proposed.n_breakpoints, methods.proposed.start, methods.tau_rule.start]
methods:
  proposed:
    n_breakpoints: [7, 6, 5, 4]
    start: [7, 15] # the paper's figure starts from 7, which on our curve ends in a local minimum
  tau_rule:
    start: [7, 15]
