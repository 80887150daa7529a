# What `dvc exp run -S KEY=VALUE` changes in every stage that it runs. null keeps the setting in conf/.
# Any other key of `python run.py` takes a plus: -S +methods.proposed.start=22
seed: null
repetitions: null
n_breakpoints: null
degree: null
dataset:
  n: null
  sigma: null
  noise: null
