# @package _global_
defaults:
  - override /dataset: fixed_curve
  - override /method: [tau_rule, bic, detect]

name: selection
title: The number of breakpoints chosen
study: breakfit_experiments.studies.selection.present
repetitions: 200
vary: [dataset.n, methods.tau_rule.tau]
dataset:
  n: [100, 400, 1600]
methods:
  tau_rule:
    tau: [1.001, 1.005, 1.01, 1.02, 1.05, 1.1, 1.2, 1.5]
  detect:
    repetitions: 20 # it fits many models to each draw
