"""Before any job starts: check all that can be checked, take the results folder, and plan the work."""

import atexit
import pickle
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rlargest.errors import InputError
from rlargest.example import example_files
from rlargest.readers.covariates import read_covariates
from rlargest.readers.stations import read_stations
from rlargest.runs.claim import claim
from rlargest.runs.pipeline import Run
from rlargest.runs.safeguards import OwnFiles, require_apart, require_replaceable
from rlargest.settings.loading import anchored, checked_config
from rlargest.settings.sections import Config
from rlargest.steps.plan import make_plan
from rlargest.steps.shares import Plan
from rlargest.store.files import write_whole
from rlargest.store.opening import unknown_site

PLAN = "work/plan.pickle"
_prepared: list[tuple[Config, Run]] = []


def prepare(given: Mapping[str, Any], is_main: bool) -> Run:
    """For the Snakefile. `rlargest run` has prepared already, and a cluster job reads back what was planned."""
    config = anchored(checked_config(dict(given), "Config"))
    if not is_main:
        run: Run = pickle.loads(Path(config.output, PLAN).read_bytes())
        return run
    for settings, run in _prepared:
        if settings == config:
            return run
    until_exit = ExitStack()
    atexit.register(until_exit.close)
    return until_exit.enter_context(prepared(config))


@contextmanager
def prepared(config: Config) -> Iterator[Run]:
    """Hold the folder for a run of these settings. Bad input is refused before the folder is made."""
    root, given = Path(config.output), config
    kind = "run" if config.input.paths else "example"
    covariates = config.model.covariates
    side_tables = [path for path in (config.input.stations, covariates and covariates.path) if path]
    require_apart(root, config.input.paths + side_tables)
    with ExitStack() as held:
        if kind == "example":
            require_replaceable(root, kind)
            held.enter_context(claim(root))
            config = _with_example(config)
        run = _planned(config, kind)
        if kind == "run":
            require_apart(root, (stamp.path for part in run.plan.parts for stamp in part.files))
            held.enter_context(claim(root))
            require_replaceable(root, kind)
        write_whole(root / PLAN, pickle.dumps(run))
        _prepared.append((given, run))
        held.callback(_prepared.pop)
        yield run


def _with_example(config: Config) -> Config:
    folder = Path(config.output, "work", "example")
    for name, content in example_files().items():
        write_whole(folder / name, content)
    paths = {"paths": [str(folder / "daily")], "stations": config.input.stations or str(folder / "stations.csv")}
    return config.model_copy(update={"input": config.input.model_copy(update=paths)})


def _planned(config: Config, kind: str) -> Run:
    stations, covariates = {}, None
    if config.input.stations:
        stations = read_stations(config.input.stations, config.input.encoding)
    if config.model.covariates:
        covariates = read_covariates(config.model.covariates, config.input.encoding)
        config.levels.point(covariates.names)
    plan = make_plan(config) if kind == "example" else make_plan(config, OwnFiles(Path(config.output)))
    _require_cells(config, plan)
    resolved = config.resolved(grid=plan.grid is not None)
    return Run(resolved, plan, config.levels.resamples != "auto", kind, stations, covariates)


def _require_cells(config: Config, plan: Plan) -> None:
    """A grid's ids are known from its header. Those of stations are known only once the files are read."""
    if plan.grid and isinstance(config.report.sites, list):
        ids = plan.grid.cell_ids(config.input.bbox)
        if unknown := set(config.report.sites).difference(ids):
            raise InputError(f"report.sites: {unknown_site(min(unknown), ids)}")
