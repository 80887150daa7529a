"""Run one of the paper's experiments: `python run.py experiment=sp500`."""

from breakfit_experiments.main import main

if __name__ == "__main__":
    main()
