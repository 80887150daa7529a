"""One experiment from start to finish: plan, fit, tabulate, present, write."""

import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import joblib
from omegaconf import DictConfig, OmegaConf
from tqdm import tqdm

from ..errors import PipelineError, say
from ..figures.style import house_style
from ..files import write_whole
from ..methods.library import search
from ..sample import Draw
from ..studies.presentation import Presentation
from .checkpoint import Checkpoint
from .destination import Request, destination
from .output import collect, config_record, result_files
from .plan import Row, plan, resolved
from .settings import Call, Settings, checked_call, checked_settings, locate
from .worker import Outcome


def run(config: DictConfig, request: Request) -> tuple[Presentation, Path]:
    settings = checked_settings(resolved(config))
    present, execute = locate(settings.study), checked_call("executor", settings.executor)
    if settings.n_breakpoints is None:
        OmegaConf.update(config, "n_breakpoints", _count_by_bic(settings))
        settings = checked_settings(resolved(config))

    rows = plan(config, settings)
    record = config_record(settings, None if request.standard else rows[0].job.sample)
    if request.replay:
        request.replay.check_data(record)
    checkpoint = Checkpoint(settings.output_dir / ".unfinished")
    outcomes = _fit_all(rows, settings, execute, checkpoint)
    _report_failures(rows, outcomes)

    results = collect(settings, rows, outcomes)
    with house_style():
        presentation = present(results)
        files = result_files(results, presentation) | {"config.yaml": record}
    folder = destination(settings, request, record)
    write_whole(folder, files)
    if request.is_stage:
        for path in folder.iterdir():
            if path.is_file() and path.name not in files:
                path.unlink()
    checkpoint.discard(outcomes)
    return presentation, folder


def _count_by_bic(settings: Settings) -> int:
    sample = checked_call("dataset", settings.dataset)(Draw(settings.seed, 0))
    fit = search(sample, None, degree=settings.degree)
    if fit.notes:
        say("BIC's choice comes with doubts, which the command `breakfit fit` explains.")
    say(f"The count is {fit.n_breakpoints}, by BIC; n_breakpoints=K sets another.")
    return fit.n_breakpoints


def _fit_all(
    rows: Sequence[Row], settings: Settings, execute: Call, checkpoint: Checkpoint
) -> dict[str, Outcome]:
    jobs = {row.job.key: row.job for row in rows}
    outcomes = {key: outcome for key in jobs if (outcome := checkpoint.load(key))}
    if outcomes:
        say(f"Resuming: {len(outcomes)} of {len(jobs)} fits were already finished.")
    pending = [job for key, job in jobs.items() if key not in outcomes]
    if not pending:
        return outcomes

    # In a log, each refresh of the bar is a new stretch of text.
    interval = 0.1 if sys.stderr.isatty() else 30
    bar = tqdm(
        desc=settings.name,
        total=len(jobs),
        initial=len(outcomes),
        unit="fit",
        mininterval=interval,
        maxinterval=2 * interval + 10,
    )
    with bar, closing(execute(pending, joblib.effective_n_jobs(settings.n_jobs))) as finished:
        for outcome in finished:
            checkpoint.save(outcome)
            outcomes[outcome.key] = outcome
            bar.update()
    return outcomes


def _report_failures(rows: Sequence[Row], outcomes: dict[str, Outcome]) -> None:
    errors: dict[str, list[str]] = {}
    for row in rows:
        if error := outcomes[row.job.key].error:
            errors.setdefault(row.labels["method"], []).append(error)
    lines = [f"{method} failed on {len(found)} draw(s): {found[0]}" for method, found in errors.items()]
    if all(outcome.error for outcome in outcomes.values()):
        raise PipelineError("\n".join(["every fit failed, so nothing was written.", *lines]))
    say(*lines)
