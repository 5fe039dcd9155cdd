"""Before any job starts: check all that can be checked, plan the work, and take the results folder."""

import pickle
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Protocol

from rlargest.errors import InputError
from rlargest.example import EXAMPLE, station_list
from rlargest.pipeline.lock import locked
from rlargest.pipeline.plan import example_plan, make_plan
from rlargest.pipeline.run import Run
from rlargest.pipeline.safeguards import MARKER, PLAN, OwnFiles, require_apart, require_replaceable, require_work_folder
from rlargest.readers.covariates import read_covariates
from rlargest.readers.overrules import read_overrules
from rlargest.readers.stations import Station, StationList, read_stations
from rlargest.settings.sections import Config
from rlargest.store.files import write_whole
from rlargest.store.opening import unknown_site
from rlargest.store.publishing import recover


class Planned(Protocol):
    """A run of the pipeline, or of the study."""

    @property
    def config(self) -> Config: ...

    @property
    def kind(self) -> str: ...


# The config and the plan of a run that `rlargest` is starting in this process, which the Snakefile need not plan again.
launched: list[tuple[dict[str, object], Planned]] = []


def plan_run(config: Config) -> Run:
    """`config` has absolute paths. Nothing is written."""
    root, given, covariates = Path(config.output), config.input, config.model.covariates
    require_apart(
        root,
        [
            *given.paths,
            *config.extract.tables,
            *filter(None, (given.stations, covariates.path if covariates else None)),
        ],
    )
    stations = read_stations(given.stations, given.encoding)
    keep = read_overrules(config.extract).keep
    table = read_covariates(covariates, given.encoding) if covariates else None
    if table:
        config.levels.point(table.names)
    if given.paths:
        plan = make_plan(config, OwnFiles(root))
        require_apart(root, (stamp.path for part in plan.parts for stamp in part.files))
    else:
        folder = root.resolve() / EXAMPLE
        paths = {"paths": [str(folder / "daily")], "stations": given.stations or str(folder / "stations.csv")}
        config = config.model_copy(update={"input": given.model_copy(update=paths)})
        plan = example_plan(folder, config)
        if not given.stations:
            stations = StationList({site: Station(*entry) for site, entry in station_list().items()})
    # A grid's ids are known from its header. Those of stations are known only once the files are read.
    if plan.grid and isinstance(config.report.sites, list):
        ids = plan.grid.cell_ids(given.bbox)
        if unknown := set(config.report.sites).difference(ids):
            raise InputError(f"report.sites: {unknown_site(min(unknown), ids)}")
    is_grid, kind = plan.grid is not None, "run" if given.paths else "example"
    return Run(config.resolved(is_grid), config.resolved(is_grid, has_ranks=False), plan, kind, stations, keep, table)


@contextmanager
def holding_folder(run: Planned) -> Iterator[None]:
    """Lock the results folder, mend what a dead run left there, and save the plan for jobs on a cluster."""
    root = Path(run.config.output)
    require_work_folder(root)
    with ExitStack() as held:
        try:
            held.enter_context(locked(root))
            recover(root)
            require_replaceable(root, run.kind)
            write_whole(root / MARKER, b"")
            write_whole(root / PLAN, pickle.dumps(run))
        except OSError as error:
            raise InputError(
                f"{root}: the output folder cannot be written ({error.strerror}). Make room, or choose another."
            ) from None
        yield
