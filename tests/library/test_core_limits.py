"""The compiled core raises, and never takes the process with it."""

import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
from samples import robustness_draw

import breakfit

pytestmark = pytest.mark.filterwarnings("ignore::breakfit.FitWarning", "ignore::RuntimeWarning")


def hostile_call(seed):
    """A few rows at the edges of floating point, with a few options that may not suit them."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    n = pick(1, 2, 3, 4, 5, 7, 9, 12, 20, 35)
    steps, noise = np.arange(float(n)), rng.normal(size=n)
    uneven = rng.normal(size=n), rng.integers(0, n // 2 + 1, n), 10.0 ** rng.uniform(-12, 12, n)
    x = pick(steps, steps, *uneven, 1e15 + steps, 1e-140 * steps, 1e140 * steps, 1 + 2e-16 * steps)
    y = pick(
        noise, 0 * noise, abs(steps - n / 3), rng.poisson(2, n), 1e140 * noise, 1e-140 * noise, 1e12 + noise
    )

    def places(many):
        return list(pick(np.quantile(x, rng.random(many)), rng.choice(x, many)))

    menu = {
        "degree": pick(0, 2, 3, 6, 10),
        "jumps": pick(True, "auto", "step"),
        "flat": pick("first", "last", "both"),
        "slope_range": pick((0, None), (-1, 1), (1e300, None)),
        "through": [(place, pick(0, 1, 1e100)) for place in places(pick(1, 2, 5))],
        "smooth": True,
        "min_segment": pick(2, 3, (2, 5), 2**62, 10**30),
        "min_length": pick(1e-300, np.ptp(x) / 5, np.ptp(x) / 2.01, 1e300),
        "covariates": pick(rng.normal(size=(n, 2)), x, np.ones(n), 1e200 * noise),
        "season": pick(2, 4, 3.3),
        "weights": pick(rng.random(n), 10.0 ** rng.uniform(-140, 140, n), rng.integers(0, 2, n)),
        "noise": pick(
            "ar1", "ar3", "drift", "robust", "unequal", "spread", "poisson", "poisson+drift", "auto"
        ),
        "method": pick("exact", "greedy"),
        "fixed_breakpoints": places(pick(1, 2)),
        "breakpoints": places(pick(1, 2, 3)),
        "candidates": places(pick(1, 3, 10)),
        "max_breakpoints": pick(0, 1, 30, 10**30),
        "resolution": pick(0.1, 1e200),
    }
    options = {
        name: menu[name] for name in rng.choice(list(menu), pick(0, 1, 2, 3, 4), replace=False).tolist()
    }
    count = None if "breakpoints" in options else pick(None, None, 0, 1, 2, 3, 5, 10**30)
    return pick(breakfit.fit, breakfit.fit, breakfit.detect)(x, y, count, **options)


def test_hostile_input_is_fitted_and_summarised_or_refused():
    fitted = 0
    for seed in [*range(1500), 5005]:  # the last overflows a product of x and y
        fit = None
        with suppress(ValueError):
            fit = hostile_call(seed)
        if fit is not None:
            assert "breakpoint" in fit.summary(), seed
            assert seed % 5 or len(fit.changes()) >= fit.n_breakpoints, seed
            fitted += 1
    assert 300 < fitted < 1200


@pytest.mark.skipif(sys.platform != "linux", reason="the limit on memory is Linux's")
def test_a_failed_allocation_is_a_memory_error(unsanitized):
    script = """
        import resource, numpy as np, breakfit
        x = np.arange(2e6)
        y = np.sin(x)
        breakfit.fit(x[:50], y[:50], 2)
        pages = int(open("/proc/self/statm").read().split()[0])
        # Room for NumPy's copies of the rows, but not for the core's tree.
        resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 120_000_000, -1))
        try:
            breakfit.fit(x, y, 2, degree=10)
        except MemoryError as error:
            print(error, breakfit.fit(x[:50], y[:50], 2).n_breakpoints)
    """
    printed = subprocess.check_output([sys.executable, "-c", textwrap.dedent(script)], text=True)
    assert printed == "std::bad_alloc 2\n"


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="the timer is Unix's")
@pytest.mark.parametrize(
    ("rows", "count", "options"),
    [
        (5000, 35, {"method": "exact"}),
        (5000, 300, {}),
        (100_000, None, {"method": breakfit.Greedy(start=2000), "max_breakpoints": 200}),
        (3000, 2, {"method": "exact", "slope_range": (0, None), "degree": 3}),
        (5000, 100, {"smooth": True, "degree": 5}),
    ],
)
def test_a_signal_ends_a_long_search_from_within_the_core(rows, count, options):
    x, y = np.arange(float(rows)), np.random.default_rng(0).normal(size=rows)
    callers = []

    def interrupt(number, frame):
        while frame.f_code.co_filename.endswith("progress.py"):  # the core may just be reporting
            frame = frame.f_back
        callers.append(frame)
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            breakfit.fit(x, y, count, **options)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert "_fitting" in callers[0].f_code.co_filename


def test_threads_get_the_fits_that_one_would():
    def places(seed):
        return breakfit.fit(*robustness_draw(seed), 5, jumps="auto").breakpoints.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(places, range(12))) == list(map(places, range(12)))
