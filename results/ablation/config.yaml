name: ablation
title: The update rule and the start, apart
study: breakfit_experiments.studies.ablation.present
seed: 0
repetitions: 50
n_breakpoints: 5
degree: 1
vary:
- methods.greedy_update.start
- methods.gradient_update.start
dataset:
  _target_: breakfit_experiments.datasets.synthetic.load
  'n': 400
  sigma: 2
  knots:
  - 1
  - 100
  - 130
  - 260
  - 300
  - 350
  - 400
  heights:
  - 3
  - 10
  - -2
  - -5
  - 9
  - 2
  - 6
  noise: gaussian
  held_out: 0
methods:
  greedy_update:
    _target_: breakfit_experiments.methods.ablation.fit
    label: Paper's update
    update: greedy
    n_breakpoints: 5
    degree: 1
    start:
    - even
    - random
    - best_of_random
    - elimination
    restarts: 10
    eliminate_from: 15
    max_steps: 1000
  gradient_update:
    _target_: breakfit_experiments.methods.ablation.fit
    label: Gradient step
    update: gradient
    n_breakpoints: 5
    degree: 1
    start:
    - even
    - random
    - best_of_random
    - elimination
    restarts: 10
    eliminate_from: 15
    max_steps: 1000
