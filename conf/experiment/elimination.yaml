# @package _global_
defaults:
  - override /dataset: quadratic_curve
  - override /method: [proposed, tau_rule]

name: elimination
title: Backward elimination from 7 breakpoints
study: breakfit_experiments.studies.elimination.present
degree: 2
vary: [methods.proposed.n_breakpoints]
methods:
  proposed:
    start: 7
    n_breakpoints: [7, 6, 5, 4]
  tau_rule:
    start: 7
