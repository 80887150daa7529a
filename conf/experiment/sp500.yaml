# @package _global_
defaults:
  - override /dataset: sp500
  - override /method: [l1_trend, aplr, pelt, proposed, optimal]

name: sp500
title: The methods on log prices
n_breakpoints: 8 # Table 4's count; the text's 10 includes the two ends
methods:
  l1_trend:
    gamma: 50 # Table 4 follows from the paper's 100 only if the objective lacks its printed 1/2
    n_breakpoints: ${n_breakpoints}
