"""The `rlargest` command. Each subcommand imports what it needs, so that help and errors come at once."""

import io
import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from rlargest.errors import InputError
from rlargest.version import WORKFLOW, __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
snakemake_arguments: list[str] = []  # Whatever follows "--".

Inputs = Annotated[
    list[str] | None, typer.Argument(help="Files, folders or patterns.", metavar="[INPUT]...", show_default=False)
]
ConfigFile = Annotated[Path | None, typer.Option("--config", help="A YAML file with the settings that differ.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A dotted key and a YAML value.")
]
Out = Annotated[str | None, typer.Option(metavar="DIR", help="The folder to write to.")]
Cores = Annotated[int | None, typer.Option(min=1, help="How many cores to use.", show_default="all")]
Profile = Annotated[str | None, typer.Option(help="slurm, or the folder of your own Snakemake profile.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show all that Snakemake prints.")]

Stored = Annotated[Path, typer.Argument(help="A results folder, or its results.nc.")]
PlaceWords = Annotated[
    list[str] | None,
    typer.Argument(metavar="[LAT LON]", help="Such as 36.35 127.38, or 36.35N 127.38E.", show_default=False),
]
Basin = Annotated[Path | None, typer.Option(metavar="FILE", help="Polygons: GeoJSON, a shapefile or a GeoPackage.")]
Elevation = Annotated[float | None, typer.Option(metavar="M", help="Of the place, or the basin's mean, in metres.")]
ArealFactor = Annotated[float | None, typer.Option(metavar="F", help="Your areal reduction factor, such as 0.9.")]
Degrees = Annotated[
    float | None, typer.Option("--warming", metavar="DEGREES", help="In °C, beyond the record's years.")
]
Rate = Annotated[
    str | None, typer.Option(metavar="PERCENT|arr2024", help="More rain for each °C of warming.", show_default="7")
]
Reports = Annotated[str | None, typer.Option(metavar="DIR", help="Write a page and a workbook for each place there.")]
ReportLanguage = Annotated[str, typer.Option(help="Of what is written: en or ko.", show_default="the run's")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"rlargest {__version__}")
        raise typer.Exit


@app.callback()
def about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Design rainfall from the r largest days of each year."""


@app.command()
def run(
    inputs: Inputs = None,
    config: ConfigFile = None,
    overrides: Overrides = None,
    out: Out = None,
    cores: Cores = None,
    profile: Profile = None,
    verbose: Verbose = False,
) -> None:
    """Run the pipeline; with no input, on the simulated example. Arguments after -- go to Snakemake."""
    from rlargest.commands.launch import is_question, launch
    from rlargest.commands.summary import summary_lines
    from rlargest.pipeline.preparation import plan_run
    from rlargest.settings.loading import changes_settings, load_config

    settings = load_config(config, overrides or (), inputs or (), out)
    for path in dict.fromkeys(folder.resolve() / "config.yaml" for folder in (Path(), WORKFLOW)):
        if not config and changes_settings(path):
            print(
                f"Note: {path} has changed settings, and is not used. To use it, add --config {shlex.quote(str(path))}"
            )
    launch("Snakefile", settings, plan_run(settings), cores, profile, snakemake_arguments, verbose)
    if not is_question(snakemake_arguments) and Path(settings.output, "index.html").exists():
        again = [*(inputs or ()), *(["--config", str(config)] if config else [])]
        again += [
            word
            for override in overrides or ()
            if not override.startswith("extract.years=")
            for word in ("--set", override)
        ]
        print(*summary_lines(Path(settings.output), again), sep="\n")


@app.command()
def inspect(inputs: Inputs = None, config: ConfigFile = None, overrides: Overrides = None) -> None:
    """Show what would be read (format, sites, years, unit) and what would be left out."""
    from rlargest.commands import inspection
    from rlargest.settings.loading import load_config

    settings = load_config(config, overrides or (), inputs or ())
    if not settings.input.paths:
        raise InputError("There is nothing to inspect. Name a file or a folder.")
    for line in inspection.inspect(settings):
        print(line)


@app.command(context_settings={"ignore_unknown_options": True})  # So that -33.9 is a latitude, not an option.
def at(
    results: Stored,
    place: PlaceWords = None,
    points: Annotated[
        str | None, typer.Option(metavar="FILE", help="A table of places: site, lat, lon, and any elevation.")
    ] = None,
    basin: Basin = None,
    elevation: Elevation = None,
    periods: Annotated[
        list[float] | None, typer.Option("--period", metavar="YEARS", help="Any.", show_default="the run's")
    ] = None,
    durations: Annotated[
        list[str] | None,
        typer.Option("--duration", help="Such as 90min or 6h, within the run's range.", show_default="the run's"),
    ] = None,
    degrees: Degrees = None,
    rate: Rate = None,
    areal_factor: ArealFactor = None,
    out: Reports = None,
    language: ReportLanguage = "auto",
) -> None:
    """Print the design table for any place or basin. Design with level_sliding. Into a file or a pipe it is CSV."""
    from rlargest.commands.places import Output, Where, print_depths
    from rlargest.places.question import Question
    from rlargest.places.warming import Warming
    from rlargest.store.opening import Results

    where = Where(place or (), points, basin, elevation)
    where.require_one_kind("LAT and LON, --points FILE, or --basin FILE")
    with Results(results) as stored:
        question = Question.of(stored, periods or (), durations or (), areal_factor, Warming.of(degrees, rate))
        print_depths(stored, question, where, Output(out, language))


@app.command(context_settings={"ignore_unknown_options": True})
def storm(
    results: Stored,
    period: Annotated[float, typer.Option(metavar="YEARS", help="The return period.")],
    duration: Annotated[str, typer.Option(help="Of the storm, such as 24h.")],
    step: Annotated[str, typer.Option(help="Of its blocks, such as 1h or 10min.")],
    place: PlaceWords = None,
    basin: Basin = None,
    pattern: Annotated[
        str, typer.Option(metavar="alternating|FILE", help="A file has the cumulative percent of depth against time.")
    ] = "alternating",
    column: Annotated[str | None, typer.Option(help="The curve's header, in a pattern file with several.")] = None,
    quartile: Annotated[str | None, typer.Option(metavar="1|2|3|4|all", help="In a NOAA Atlas 14 file.")] = None,
    percentile: Annotated[float | None, typer.Option(help="The percent of occurrence there, such as 50.")] = None,
    file_format: Annotated[str, typer.Option("--format", metavar="csv|swmm", help="Of the output.")] = "csv",
    elevation: Elevation = None,
    degrees: Degrees = None,
    rate: Rate = None,
    areal_factor: ArealFactor = None,
    out: Reports = None,
    language: ReportLanguage = "auto",
) -> None:
    """Print a design storm for any place or basin, from its sliding depths."""
    from rlargest.commands.places import Output, Where, print_storms
    from rlargest.places.question import Question, minutes_in
    from rlargest.places.storms import Shape
    from rlargest.places.warming import Warming
    from rlargest.readers.patterns import read_pattern
    from rlargest.store.opening import Results

    where = Where(place or (), None, basin, elevation)
    where.require_one_kind("LAT and LON, or --basin FILE")
    if file_format not in ("csv", "swmm"):
        raise InputError(f"--format cannot be {file_format!r}. Use csv or swmm.")
    if pattern == "alternating" and (column or quartile or percentile is not None):
        raise InputError("--column, --quartile and --percentile choose a curve in a file. Name it with --pattern FILE.")
    curve = None if pattern == "alternating" else read_pattern(Path(pattern), column, quartile, percentile)
    shape = Shape(minutes_in(duration, "--duration"), minutes_in(step, "--step"), curve)
    with Results(results) as stored:
        question = Question.of(stored, [period], [duration], areal_factor, Warming.of(degrees, rate))
        print_storms(stored, question, where, Output(out, language), shape, swmm=file_format == "swmm")


@app.command()
def compare(
    before: Stored,
    after: Stored,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path("change"),
    language: ReportLanguage = "auto",
) -> None:
    """Say how the design levels change between two runs of the same stations or grid."""
    from rlargest.commands.comparing import compare_runs

    print(*compare_runs(before, after, out, language), sep="\n")


@app.command()
def validate(
    inputs: Inputs = None,
    config: ConfigFile = None,
    overrides: Overrides = None,
    periods: Annotated[
        list[float] | None, typer.Option("--period", min=1.1, max=1e7, help="In years.", show_default="20 and 100")
    ] = None,
    splits: Annotated[int, typer.Option(min=1, max=1000, help="How many times the years are divided.")] = 30,
    training_years: Annotated[
        int | None, typer.Option(min=10, help="The years that a method sees.", show_default="20")
    ] = None,
) -> None:
    """Score each method on years kept back from this data. Into a file or a pipe the table is CSV."""
    from rlargest.commands import validating
    from rlargest.commands.terminal import print_tables
    from rlargest.settings.loading import load_config

    settings = load_config(config, overrides or (), inputs or ())
    if not settings.input.paths:
        raise InputError("There is nothing to validate on. Name a file or a folder.")
    table, notes = validating.validate(settings, sorted(set(periods or (20, 100))), splits, training_years)
    print_tables([table])
    print(*notes, sep="\n", file=sys.stderr)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path()) -> None:
    """Start a project: a commented config.yaml, and the example's simulated data."""
    from rlargest.example import example_files, hourly_files
    from rlargest.settings.input import Input
    from rlargest.settings.sections import Config
    from rlargest.settings.template import default_text

    config = Config(input=Input.model_validate({"paths": ["example/daily"], "stations": "example/stations.csv"}))
    files = {"config.yaml": default_text(config).encode()} | {
        f"example/{name}": data for name, data in (example_files() | hourly_files()).items()
    }
    for name, data in files.items():
        if os.path.lexists(folder / name) and not ((folder / name).is_file() and (folder / name).read_bytes() == data):
            raise InputError(f"{folder / name} exists, and will not be replaced. Move it, or choose another folder.")
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if not (folder / name).exists():
            (folder / name).write_bytes(data)
    print(
        f"Wrote config.yaml and simulated example data to {folder.absolute()}. "
        f"There, run: rlargest run --config config.yaml\n"
        "For IDF curves from the simulated hourly gauges, run: "
        "rlargest run example/hourly --set input.stations=example/hourly_stations.csv --out results-hourly"
    )


@app.command()
def study(
    out: Out = "study",
    config: ConfigFile = None,
    overrides: Overrides = None,
    cores: Cores = None,
    profile: Profile = None,
    verbose: Verbose = False,
) -> None:
    """Run the simulation study. Arguments after -- go to Snakemake."""
    from rlargest.commands.launch import is_question, launch
    from rlargest.settings.loading import load_config
    from rlargest.study.run import StudyRun

    settings = load_config(config, overrides or (), out=out)
    launch("workflow/study.smk", settings, StudyRun(settings), cores, profile, snakemake_arguments, verbose)
    if not is_question(snakemake_arguments):
        print(f"Tables and figures: {settings.output}")


@app.command()
def plot(
    results: Annotated[Path, typer.Argument(help="A results folder, one under its durations/, or a results.nc.")],
    site: Annotated[str, typer.Argument(help="An id from summary.csv.")],
    out: Out = "figures",
    formats: Annotated[
        list[str] | None, typer.Option("--format", help="pdf, png or svg.", show_default="pdf and png")
    ] = None,
    language: ReportLanguage = "auto",
) -> None:
    """Write one site's figures as files for a paper."""
    from rlargest.plots import save_figures

    for path in save_figures(results, site, out or "figures", formats or ("pdf", "png"), language):
        print(path)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input ends in a message and the exit code 1."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:] if arguments is None else arguments
    snakemake_arguments.clear()
    if "--" in arguments and arguments[0] in ("run", "study"):
        snakemake_arguments[:] = arguments[arguments.index("--") + 1 :]
        arguments = arguments[: arguments.index("--")]
    try:
        app(arguments, prog_name="rlargest")
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(
            f"Error: {error.filename or 'A file'}: {error.strerror or error}. "
            f"Check the path, its permissions and the disk's space."
        )
