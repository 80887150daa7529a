"""Jobs on a Dask cluster: one started here on loopback, or a scheduler at a given address."""

import itertools
import logging
import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack
from functools import partial

from pydantic import PositiveFloat

from ..errors import PipelineError
from .plan import Job
from .worker import Outcome, carry_out

try:
    from distributed import Client, KilledWorker, LocalCluster, as_completed
except ImportError as error:
    raise ImportError('executor=dask needs the extra: pip install ".[paper,dask]"') from error

JOBS_IN_FLIGHT = 1000


def execute(
    jobs: Sequence[Job], workers: int, *, address: str | None, timeout: PositiveFloat
) -> Iterator[Outcome]:
    """The scheduler gives a lost worker's jobs to the others."""
    with ExitStack() as stack:
        scheduler = address or stack.enter_context(local_cluster(workers))
        try:
            client = stack.enter_context(Client(scheduler, timeout=timeout, set_as_default=False))
        except (OSError, ValueError) as error:
            raise PipelineError(f"no Dask scheduler answers at {address}: {error}") from error

        # The scheduler unpickles what it hands out. A lambda travels by value and the job as bytes, so
        # only the workers need breakfit.
        sealed = (pickle.dumps(partial(carry_out, job)) for job in jobs)
        futures = (client.submit(lambda call: pickle.loads(call)(), call, pure=False) for call in sealed)
        finished = as_completed(list(itertools.islice(futures, JOBS_IN_FLIGHT)), loop=client.loop)
        try:
            for future in finished:
                yield future.result()
                finished.update(list(itertools.islice(futures, 1)))
        except ImportError as error:
            raise PipelineError(
                f"a worker cannot load the pipeline ({error}): install breakfit there, with the extras "
                "paper and dask, and restart it"
            ) from error
        except (KilledWorker, CancelledError) as error:
            raise PipelineError(
                f"the cluster gave up ({type(error).__name__}); run the same command again to resume"
            ) from error


def local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even with no dashboard the scheduler serves HTTP, by default on port 8787.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.ERROR,
    )
