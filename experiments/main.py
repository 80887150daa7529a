"""The command: `python run.py` in a checkout, `breakfit-paper` when installed."""

import os
import sys
import tempfile

try:
    import hydra
    from hydra.core.hydra_config import HydraConfig
    from hydra.errors import HydraException
    from hydra.types import RunMode
    from omegaconf import DictConfig, OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    from .checkout import refuse_other_checkout
    from .errors import PipelineError
    from .runner.composition import CONF, choices, drop_unselected_methods, explain, is_standard, valid
    from .runner.destination import Request
    from .runner.run import run
    from .tables import to_text
except ModuleNotFoundError as error:
    raise SystemExit(f"error: {error}. The pipeline needs the extra: pip install '.[paper]'") from error


def main() -> None:
    # Hydra then passes exceptions on, and the expected ones can be shown without a traceback.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    try:
        refuse_other_checkout()
        with tempfile.TemporaryDirectory() as scratch:
            OmegaConf.register_new_resolver("scratch", lambda: scratch, replace=True)
            OmegaConf.register_new_resolver("choices", lambda g: ", ".join(choices(g)), replace=True)
            hydra.main(str(CONF), "config", version_base="1.3")(_job)()
    except (HydraException, OmegaConfBaseException) as error:
        sys.exit(f"error: {explain(error, sys.argv[1:])}")
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print("\nStopped. The same command resumes the run.", file=sys.stderr)
        sys.exit(130)


def _job(config: DictConfig) -> None:
    job = HydraConfig.get()
    if job.runtime.choices["experiment"] is None:
        raise PipelineError(f"say which experiment to run, as in experiment=sp500. {valid('experiment')}")
    drop_unselected_methods(config)
    request = Request(
        overrides=list(job.overrides.task),
        in_sweep=job.mode == RunMode.MULTIRUN,
        standard=is_standard(config, job.runtime.choices["experiment"]),
    )
    presentation, folder = run(config, request)
    print(f"\n{to_text(presentation.tables['table'])}\n\nWritten to {folder}")
