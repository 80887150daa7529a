defaults:
  - _self_
  - executor: local
  - dataset: null
  - method: []
  # Last, so that an experiment's settings win.
  - experiment: null
  - override hydra/job_logging: none

# An experiment sets at least its name and title.
name: ??? # its folder under output_dir
title: ??? # the start of its tables' captions
study: breakfit_experiments.studies.comparison.present # turns the runs into tables and a figure

seed: 0 # fixed before any result was seen
repetitions: 1
n_breakpoints: 5 # for the methods that take a count; null lets BIC choose it
degree: 1
vary: [] # keys that may hold a list: each value is run, and the key becomes a column of runs.csv
methods: {}

# These change no result.
output_dir: results
overwrite: false # true writes to <output_dir>/<name> whatever is there
n_jobs: -1 # worker processes; -1 is one for each core

hydra:
  # Hydra's own files go to a temporary folder, so that a run leaves nothing but its results.
  output_subdir: null
  run:
    dir: ${scratch:}
  sweep:
    dir: ${scratch:}
  job:
    chdir: false
  hydra_logging: # announce a sweep's jobs, but not the chatter of other packages
    root:
      level: WARNING
    loggers:
      hydra:
        level: INFO
  help:
    app_name: breakfit-paper
    template: |
      Reproduce the paper's experiments, or compare the methods on your own file.

        breakfit-paper experiment=sp500                          (or: python run.py ...)
        breakfit-paper experiment=robustness_n repetitions=200 n_jobs=4
        breakfit-paper -m experiment=synthetic seed=1,2,3        a sweep
        breakfit-paper experiment=custom dataset.path=my.csv
        breakfit-paper --config-path results/sp500               replay a result's config.yaml
        breakfit-paper experiment=sp500 --cfg job                every setting, without running

      experiment: ${choices:experiment}
      dataset:    ${choices:dataset}
      method:     ${choices:method}
      executor:   ${choices:executor}

      Results go under output_dir (results). --hydra-help lists Hydra's own flags.
