# @package _global_
defaults:
  - override /dataset: file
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
      - auto

name: custom
title: The methods on your data
n_breakpoints: null # BIC chooses, and every method that takes a count gets that one
methods:
  l1_trend:
    n_breakpoints: ${n_breakpoints}
  proposed:
    start: null # the library's default, which suits the count and the number of rows
