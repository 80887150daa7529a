"""Jobs on this machine, through joblib."""

from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor

from joblib import Parallel, delayed

from ..errors import PipelineError
from .plan import Job
from .worker import Outcome, carry_out


def execute(jobs: Sequence[Job], workers: int) -> Iterator[Outcome]:
    # Starting a worker costs more than the few fits of a single sample.
    samples = len({id(job.sample) for job in jobs})
    parallel = Parallel(n_jobs=min(workers, samples), return_as="generator_unordered", max_nbytes=None)
    try:
        yield from parallel(delayed(carry_out)(job) for job in jobs)
    except BrokenExecutor as error:
        raise PipelineError("a worker process died; run the same command again to resume") from error
