# @package _global_
defaults:
  - override /dataset: fixed_curve
  - override /method: [proposed, aplr, pelt, optimal]

name: robustness_sigma
title: Error by noise level
study: breakfit_experiments.studies.robustness.present
repetitions: 50
vary: [dataset.n, dataset.sigma]
dataset:
  sigma: [1, 2, 4]
