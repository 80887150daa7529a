# @package _global_
defaults:
  - override /dataset: random_curve
  - override /method: [proposed, optimal]

name: optimality
title: The paper's method against the proven optimum
study: breakfit_experiments.studies.optimality.present
repetitions: 100
vary: [degree, dataset.sigma, methods.proposed.start]
degree: [1, 2, 3]
dataset:
  sigma: [1, 2, 4]
methods:
  proposed:
    start: [5, 10, 15, 30] # 5 is Algorithm 3 alone
