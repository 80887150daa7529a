# @package _global_
defaults:
  - override /dataset: random_curve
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
      - optimal

name: synthetic
title: The methods on one random curve
