defaults:
  - covid
  - _self_

_target_: breakfit_experiments.datasets.real_series.load
series: sp500 # or shuffled_sp500, or covid, to which the other settings apply
