"""What the rules need to know: the checked settings, the plan, and each rule's parameters and resources."""

import json
import math
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rlargest.config.loading import anchored, checked_config
from rlargest.config.sections import Config
from rlargest.errors import InputError
from rlargest.example import example_files
from rlargest.pipeline.claim import claim
from rlargest.pipeline.folder import Folder
from rlargest.pipeline.plan import Plan, make_plan, stamps
from rlargest.version import fingerprint

OUTPUTS = ("results.nc", "summary.csv", "index.html")
_prepared: dict[str, "Run"] = {}


@contextmanager
def messages_only() -> Iterator[None]:
    """In a Snakefile, end with bad input's message alone. Snakemake would wrap any exception in a traceback."""
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        raise SystemExit(1) from None


def quote_interpreter() -> None:
    """Snakemake puts `sys.executable` into shell commands unquoted, which fails if it has a space or a quote."""
    if Path(sys.executable).exists():
        sys.executable = shlex.quote(sys.executable)


def prepare(given: Mapping[str, Any], is_main: bool) -> "Run":
    """Check the settings, take the output folder and plan the jobs. A cluster job reads the plan back instead."""
    config = anchored(checked_config(dict(given), "Config"))
    if (key := config.model_dump_json()) in _prepared:
        return _prepared[key]
    folder, is_example = Folder(config.output), not config.input.paths
    if any(Path(path).resolve() == folder.root.resolve() for path in config.input.paths):
        raise InputError(f"{folder.root}: a rerun would take the results for input. Choose another output folder.")
    if is_example:
        example = folder.root / "work" / "example"
        paths = {"paths": [str(example / "daily")], "stations": config.input.stations or str(example / "stations.csv")}
        config = config.model_copy(update={"input": config.input.model_copy(update=paths)})
    if not is_main:
        return Run(config, Plan(**json.loads((folder.root / "work" / "plan.json").read_text())))
    if is_example:
        claim(folder.root, "run", OUTPUTS)
        for name, content in example_files().items():
            folder.write_working(f"work/example/{name}", content)
    _check_side_tables(config)
    plan = json.dumps(asdict(make_plan(config)))  # Every process takes it from JSON, so all see equal parameters.
    claim(folder.root, "run", OUTPUTS)
    folder.write_working("work/plan.json", plan)
    _prepared[key] = Run(config, Plan(**json.loads(plan)))
    return _prepared[key]


def _check_side_tables(config: Config) -> None:
    """These are small, and are needed only late in the run."""
    if config.input.stations:
        from rlargest.readers.stations import read_stations

        read_stations(config.input.stations, config.input.encoding)
    if config.model.covariates:
        from rlargest.readers.covariates import read_covariates

        config.levels.point(read_covariates(config.model.covariates, config.input.encoding).names)


def resources(megabytes: float, seconds: float) -> dict[str, Callable[..., int]]:
    """Memory and minutes for a job, with room for start-up, compilation and slower nodes. Each retry doubles both."""
    return {
        "mem_mb": lambda wildcards, attempt: math.ceil((1000 + megabytes) * 2 ** (attempt - 1)),
        "runtime": lambda wildcards, attempt: math.ceil((10 + 5 * seconds / 60) * 2 ** (attempt - 1)),
    }


class Run:
    """One run's settings, with every `auto` decided, cut up by the rule that uses them."""

    def __init__(self, config: Config, plan: Plan) -> None:
        self.plan, self.folder, self.code = plan, config.output, fingerprint()
        self.settings = settings = config.model_dump(mode="json", exclude={"output", "run", "study", "report"})
        few = plan.grid is None
        automatic = {
            ("select", "stability"): few and config.select.tests[0] != "score_pb",
            ("levels", "interval"): "profile" if few else "delta",
            ("levels", "resamples"): 500 if few else 0,
        }
        for (section, key), value in automatic.items():
            settings[section][key] = value if settings[section][key] == "auto" else settings[section][key]
        self.is_small = plan.sites <= 200_000  # Its tables, maps and index then take seconds, and need no cluster job.
        self.method, self.pages = config.select.method(), config.report.sites
        self.parts, self.shards = range(len(plan.parts)), range(plan.shards)
        self.page_shards = range(plan.shards if self.pages == "stations" and few else int(isinstance(self.pages, list)))
        self.stations = [config.input.stations] if config.input.stations else []
        self.covariates = [config.model.covariates.path] if config.model.covariates else []

    def part(self, wildcards: Any) -> dict[str, Any]:
        """A part of the plan."""
        return self.plan.parts[int(wildcards.part)]

    def files(self, wildcards: Any) -> list[str]:
        """A part's files. Snakemake takes braces for wildcards, so such names are tracked by their stamps alone."""
        return [path for path, *_ in self.part(wildcards)["files"] if "{" not in path and "}" not in path]

    def stamps(self, paths: list[str]) -> list[list[Any]]:
        """As a parameter, these rerun a rule when one of the files changes."""
        return stamps(paths)

    def only(self, section: str, *keys: str) -> dict[str, Any]:
        """Some keys of a section."""
        return {key: self.settings[section][key] for key in keys}

    @property
    def reading(self) -> dict[str, Any]:
        """What `read_input` depends on. Station files are stored as days, so no `extract` key rereads them."""
        keys = ["variable", "units", "blank", "missing", "columns", "date_order", "encoding"]
        ranking = ("r_max", "year_starts", "months", "separation_days") if self.plan.grid else ()
        return {
            "input": self.only("input", *keys, *["bbox"][: bool(self.plan.grid)]),
            "extract": self.only("extract", *ranking),
        }

    @property
    def region(self) -> dict[str, Any]:
        """What `extract_largest` needs of the `input` section."""
        boxed = self.settings["input"]["bbox"] is not None
        return {
            "input": self.only("input", "bbox", "stations", "encoding") if boxed else {},
            "files": stamps(self.stations * boxed),
        }

    def needs(self, rule: str) -> dict[str, Callable[..., int]]:
        """A rule's resources, from the size of its largest job and the costs in docs/performance.md."""
        plan, select, levels = self.plan, self.settings["select"], self.settings["levels"]
        part, sites = max(own["size"] for own in plan.parts), plan.sites / plan.shards
        row = plan.grid["shape"][1] * 0.1 if plan.grid else 0  # A batch holds at least one whole row.
        steps, rows, columns = plan.grid["stack"]["chunk"] if plan.grid else (0, 0, 0)  # A chunk is unpacked whole.
        per_test = {"score_pb": 1e-3 * select["bootstrap"], "score_mult": 0.05}
        testing = 5e-4 + sum(per_test.get(test, 0) for test in select["tests"])
        rerunning = 60 * (5e-4 + per_test.get(select["tests"][0], 0)) * select["stability"]
        megabytes, seconds = {
            "read_input": (rows * columns * (1e-3 + steps * 1.5e-5), part * 5e-8)
            if plan.grid
            else (part * 2e-5, part * 1e-7),
            "extract_largest": (row if plan.grid else sites * 0.3, sites * 2e-3),
            "select_r": (0, sites * (testing + rerunning)),
            "estimate_levels": (
                0,
                sites * (2e-4 * (1 + levels["resamples"]) + 0.05 * (levels["interval"] == "profile")),
            ),
            "write_reports": (0, sites * 0.05 * (not plan.grid)),
            "collect_results": (row + plan.sites * 3e-4, plan.sites * 5e-4),
            "write_tables": (0, plan.sites * 5e-4),
            "draw_maps": (plan.sites * 1e-3, plan.sites * 2e-4),
            "write_index": (plan.sites * 1.5e-3, plan.sites * 1e-4),
        }.get(rule, (0, sites * 5e-4))
        return resources(megabytes, seconds)
