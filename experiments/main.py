"""The command: `python run.py` in a checkout, `breakfit-paper` when installed."""

import io
import os
import sys
import tempfile
from pathlib import Path

try:
    import hydra
    from hydra.core.hydra_config import HydraConfig
    from hydra.errors import HydraException
    from hydra.types import RunMode
    from omegaconf import DictConfig, OmegaConf
    from omegaconf.errors import OmegaConfBaseException
    from yaml import YAMLError  # type: ignore[import-untyped]

    from .checkout import refuse_other_checkout, refuse_other_core
    from .errors import PipelineError, say
    from .runner import command_line
    from .runner.composition import (
        CONF,
        choices,
        drop_unselected_methods,
        explain,
        idle_notes,
        is_standard,
        valid,
    )
    from .runner.destination import Request
    from .runner.run import run
    from .tables import to_text
except ModuleNotFoundError as error:
    raise SystemExit(f"error: {error}. The pipeline needs the extra: pip install '.[paper]'") from error


def main() -> None:
    # Hydra then passes exceptions on, and the expected ones can be shown without a traceback.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a sign, or a user's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        refuse_other_checkout()
        refuse_other_core()
        command = command_line.read(sys.argv[1:])
        sys.argv[1:] = command.arguments
        with tempfile.TemporaryDirectory() as scratch:
            OmegaConf.register_new_resolver("scratch", lambda: scratch, replace=True)
            OmegaConf.register_new_resolver("choices", lambda g: ", ".join(choices(g)), replace=True)
            taken: set[Path] = set()

            @hydra.main(str(CONF), "config", version_base="1.3")
            def job(config: DictConfig) -> None:
                _refuse_lost_files(config, Path(scratch).resolve())
                taken.add(_run_job(config, command, taken).resolve())

            job()
    except (HydraException, OmegaConfBaseException) as error:
        sys.exit(f"error: {explain(error, sys.argv[1:])}")
    except (ValueError, OSError, YAMLError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print("\nStopped. The same command resumes the run.", file=sys.stderr)
        sys.exit(130)


def _refuse_lost_files(config: DictConfig, scratch: Path) -> None:
    """Hydra's folder is deleted after the run. A file in conf/ can move it, or move the results into it."""
    job = HydraConfig.get()
    if job.job.chdir:
        raise PipelineError(f"hydra.job.chdir must stay false. {command_line.USE_OUTPUT_DIR}")
    if not Path(job.runtime.output_dir).resolve().is_relative_to(scratch):
        raise PipelineError(f"hydra.run.dir and hydra.sweep.dir cannot be set. {command_line.USE_OUTPUT_DIR}")
    if Path(str(config.get("output_dir"))).resolve().is_relative_to(scratch):
        raise PipelineError("output_dir lies in Hydra's own folder, which is deleted after the run")


def _run_job(config: DictConfig, command: command_line.CommandLine, taken: set[Path]) -> Path:
    job = HydraConfig.get()
    experiment, overrides = job.runtime.choices["experiment"], list(job.overrides.task)
    if experiment is None:
        raise PipelineError(f"say which experiment to run, as in experiment=sp500. {valid('experiment')}")
    drop_unselected_methods(config)
    say(*idle_notes(config, overrides))
    request = Request(
        overrides=overrides,
        in_sweep=job.mode == RunMode.MULTIRUN,
        standard=is_standard(config, config.name if command.replay else experiment)
        if command.own_conf
        else None,
        taken=taken,
        is_stage=command.is_stage,
        replay=command.replay,
    )
    presentation, folder = run(config, request)
    print(f"\n{to_text(presentation.tables['table'])}\n\nWritten to {folder}")
    return folder
