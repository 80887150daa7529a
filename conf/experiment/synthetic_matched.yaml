# @package _global_
defaults:
  - override /dataset: matched_curve
  - override /method:
      - polynomial
      - spline
      - svr
      - decision_tree
      - gradient_boosting
      - random_forest
      - l1_trend
      - aplr
      - pelt
      - proposed

name: synthetic_matched
title: The methods on draws like that of Table 1
study: breakfit_experiments.studies.spread.present
repetitions: 50
