name: optimality
title: The paper's method against the proven optimum
study: breakfit_experiments.studies.optimality.present
seed: 0
repetitions: 100
n_breakpoints: 5
degree:
- 1
- 2
- 3
vary:
- degree
- dataset.sigma
- methods.proposed.start
dataset:
  _target_: breakfit_experiments.datasets.synthetic.load
  'n': 400
  sigma:
  - 1
  - 2
  - 4
  knots:
  - 1
  - 70
  - 150
  - 230
  - 300
  - 350
  - 400
  heights: null
  degree:
  - 1
  - 2
  - 3
  noise: gaussian
  held_out: 0
methods:
  proposed:
    _target_: breakfit_experiments.methods.library.proposed
    label: Proposed
    n_breakpoints: 5
    degree:
    - 1
    - 2
    - 3
    start:
    - 5
    - 10
    - 15
    - 30
  optimal:
    _target_: breakfit_experiments.methods.library.best
    label: Optimal
    ours: true
    n_breakpoints: 5
    degree:
    - 1
    - 2
    - 3
    method: exact
