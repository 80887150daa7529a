# @package _global_
defaults:
  - override /dataset: fixed_curve
  - override /method: [proposed, aplr, pelt, optimal]

name: robustness_n
title: Error by sample size
study: breakfit_experiments.studies.robustness.present
repetitions: 50
vary: [dataset.n, dataset.sigma]
dataset:
  n: [400, 800, 1600]
