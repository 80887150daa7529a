# @package _global_
defaults:
  - override /dataset: fixed_curve
  - override /method:
      - decision_tree
      - gradient_boosting
      - random_forest
      - l1_trend
      - aplr
      - pelt
      - proposed
      - optimal
      - auto
      - detect

name: recovery
title: Recovery of the true curve
study: breakfit_experiments.studies.recovery.present
repetitions: 100
vary: [dataset.noise]
dataset:
  n: 500 # of which 400 are fitted, as in Table 2
  held_out: 0.2
  noise: [gaussian, heavy_tailed, autocorrelated]
methods:
  detect:
    repetitions: 20 # it fits many models to each draw
