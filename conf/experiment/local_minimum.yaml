# @package _global_
defaults:
  - override /dataset: quadratic_curve
  - override /method: [algorithm_3, proposed, true_curve]

name: local_minimum
title: A local minimum and its escape
study: breakfit_experiments.studies.local_minimum.present
degree: 2
vary: [methods.proposed.start]
methods:
  algorithm_3:
    start: [69.5, 99.5, 239.5, 319.5, 369.5]
  proposed:
    label: Algorithm 4
    start: [7, 15] # as in the experiment `elimination`
