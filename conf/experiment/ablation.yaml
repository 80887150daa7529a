# @package _global_
defaults:
  - override /dataset: fixed_curve
  - override /method: [greedy_update, gradient_update]

name: ablation
title: The update rule and the start, apart
study: breakfit_experiments.studies.ablation.present
repetitions: 50 # the draws of Table 2 at n = 400
vary: [methods.greedy_update.start, methods.gradient_update.start]
methods:
  greedy_update:
    start: [even, random, best_of_random, elimination]
  gradient_update:
    start: [even, random, best_of_random, elimination]
