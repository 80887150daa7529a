_target_: breakfit_experiments.datasets.sp500.load
