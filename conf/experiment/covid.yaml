# @package _global_
defaults:
  - override /dataset: covid
  - override /method: [l1_trend, aplr, pelt, proposed, optimal]

name: covid
title: The methods on daily COVID-19 cases in South Korea
n_breakpoints: 12 # every count here is Table 5's
methods:
  l1_trend:
    # Not given. 1500 and 2000 fit on either side of the paper's RMSE; this one favours the baseline.
    gamma: 1500
    n_breakpoints: 24
  pelt:
    n_breakpoints: 13
  proposed:
    start: 24 # not given; twice the final count, about the ratio that the paper uses on the S&P 500
