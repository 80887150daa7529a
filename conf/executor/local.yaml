_target_: breakfit_experiments.runner.local.execute
