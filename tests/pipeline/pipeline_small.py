"""The overrides that make each experiment small."""

SMALL = ["repetitions=2", "dataset.n=80"]
# sp500 and custom have tests of their own.
SHRUNK = {
    "ablation": [*SMALL, "methods.gradient_update.max_steps=3"],
    "covid": [],
    "elimination": [],
    "local_minimum": [],
    "optimality": [*SMALL, "degree=[1,2]", "dataset.sigma=2", "methods.proposed.start=[5,10]"],
    "published_signals": ["repetitions=1", "dataset.signal=wave1"],
    "real_breakpoints": ["dataset.series=covid", "method=[proposed,ar1]"],
    "recovery": [*SMALL, "dataset.noise=heavy_tailed", "method=[decision_tree,proposed,auto]"],
    "robustness_n": ["repetitions=2", "dataset.n=[60,80]"],
    "robustness_sigma": SMALL,
    "selection": [*SMALL, "methods.bic.max_breakpoints=5", "methods.detect.repetitions=1"],
    "synthetic": ["dataset.n=80"],
    "synthetic_curves": [*SMALL, "method=[polynomial,proposed,optimal]"],
    "synthetic_matched": ["repetitions=2", "method=[polynomial,proposed]"],
    "update_step": [],
}
