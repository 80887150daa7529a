"""Run one of the paper's experiments: `python run.py experiment=sp500`."""

from pathlib import Path

from breakfit_experiments.core import provide_core

if __name__ == "__main__":
    provide_core(Path(__file__).resolve().parent)

    from breakfit_experiments.main import main  # this loads the core

    main()
