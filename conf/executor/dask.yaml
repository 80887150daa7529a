_target_: breakfit_experiments.runner.cluster.execute
address: null # a scheduler, as tcp://host:8786; null starts n_jobs workers on 127.0.0.1
timeout: 10 # seconds to wait for the scheduler
