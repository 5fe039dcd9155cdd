"""`rlargest at` and `rlargest storm`: design depths and storms for places and basins, from stored results."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from rlargest.commands.terminal import print_tables
from rlargest.errors import InputError
from rlargest.places import storms
from rlargest.places.answers import Answers, Surface
from rlargest.places.named_gauges import NamedGauges
from rlargest.places.question import Question
from rlargest.places.storms import Shape, Storm
from rlargest.places.table import adjustments, notes_on, place_table
from rlargest.quantities.durations import DAY
from rlargest.readers.stations import Points, read_places
from rlargest.readers.tables.coordinates import ELEVATIONS, parse_place
from rlargest.readers.tables.layout import Place
from rlargest.records.analysis import nearest_to_a_century
from rlargest.records.arrays import slices
from rlargest.reports.filenames import file_stems
from rlargest.reports.language import language_of, say, speaking
from rlargest.reports.tables import Columns, csv_bytes
from rlargest.reports.wording import is_simulated
from rlargest.stats.regional.places import off_the_globe
from rlargest.store.opening import Results
from rlargest.store.publishing import save_figures

ROWS_AT_ONCE = 100_000
MOST_NAMED, MOST_REFUSALS = 12, 20  # Gauges and places that the terminal gives a sentence each.
MOST_REPORTS = 500
ON_A_TERMINAL = ("duration_h", "period", "level_sliding", "low_sliding", "high_sliding", "intensity_sliding", "level")
WITH_NO_DURATION = ("period", "level", "low", "high")


@dataclass(frozen=True)
class Where:
    """The arguments that say which places are meant."""

    words: Sequence[str]
    points: str | None
    basin: Path | None
    elevation: float | None

    def require_one_kind(self, kinds: str) -> None:
        """`kinds` names those that the command takes."""
        if sum(map(bool, (self.words, self.points, self.basin))) != 1:
            raise InputError(f"Give one of these: {kinds}.")
        if self.elevation is not None and self.points:
            raise InputError("--elevation is that of one place. For --points, give the table a column elevation.")
        if self.elevation is not None and not ELEVATIONS[0] < self.elevation < ELEVATIONS[1]:
            raise InputError(f"--elevation cannot be {self.elevation:g}. Give metres above the sea.")

    def read(self) -> Points:
        """The places, unless basins are meant."""
        if self.points:
            return read_places(self.points)
        words = self.words
        if stray := next((word for word in words if word.startswith("--")), None):
            raise InputError(f"{stray} is no option of this command. See --help.")
        lat, lon = parse_place(", ".join(word.strip(",") for word in words) if len(words) == 2 else " ".join(words))
        if problem := off_the_globe(lat, lon):
            raise InputError(f"The place: {problem}")
        return Points(np.array([Place.id_at(lat, lon)], object), *np.array([[lat], [lon], [self.elevation]], float))


@dataclass(frozen=True)
class Output:
    """Where reports go, if any are wanted, and in which language."""

    folder: str | None
    language: str


class Asking:
    """One command's questions to a run. It gathers the notes and refusals, which are said when all is answered."""

    def __init__(self, results: Results, question: Question, where: Where, output: Output) -> None:
        self.results, self.where, self.output = results, where, output
        self.language = language_of(results.run_folder, output.language)
        self.basins: dict[str, Any] = {}
        self.refused: dict[str, str] = {}
        self.points = None
        if where.basin:
            from rlargest.readers.basins import read_basins  # Places need no GIS library.

            self.basins, self.refused = read_basins(where.basin)
        else:
            self.points = where.read()
        self.ids = [*self.basins, *self.refused] if self.points is None else self.points.ids
        if output.folder and len(self.ids) > MOST_REPORTS:
            raise InputError(f"--out writes a report for each place, and at most {MOST_REPORTS}. Give fewer places.")
        self.surface = Surface(results, question)
        self.notes = dict.fromkeys([say("base.simulated")] if is_simulated(results) else [])

    def answers(self) -> Iterator[Answers]:
        """In batches; or one place at a time, where each gets a report."""
        for answers in self._unrecorded():
            self.refused |= answers.refused
            if len(answers.refused) < len(answers.points.ids):
                self.notes |= dict.fromkeys(notes_on(answers, self.surface))
                yield answers

    def _unrecorded(self) -> Iterator[Answers]:
        for name, polygon in self.basins.items():
            yield self.surface.over(name, polygon, np.nan if self.where.elevation is None else self.where.elevation)
        if (points := self.points) is not None:
            given = ~np.isnan(points.lat + points.lon)
            self.refused |= dict.fromkeys(points.ids[~given], "it has no coordinates. Fill them in.")
            cells = len(self.surface.periods) * max(len(self.surface.networks), len(self.surface.question.minutes))
            size, rows = 1 if self.output.folder else min(ROWS_AT_ONCE // cells + 1, 5000), np.flatnonzero(given)
            yield from (self.surface.at(points[rows[few]]) for few in slices(len(rows), size))

    def write_report(self, answers: Answers, gauges: NamedGauges, shape: Shape | None, more: dict[str, bytes]) -> None:
        """`more` has further files, by their suffix."""
        from rlargest.places.report import Report  # matplotlib takes half a second to import.

        site, met = answers.points.ids[0], gauges.met
        with speaking(self.language):
            gauges.met = set()
            gauges.columns(answers)
            warnings = list(gauges.sentences(most=100))
            storm = self.storm(answers, shape) if shape else None
            report = Report(self.surface, answers, storm, list(notes_on(answers, self.surface)), warnings)
            files = {".html": report.page(), ".xlsx": report.workbook()} | more
        gauges.met = met
        stem = file_stems(self.ids, any_letters=True)[site]
        paths = save_figures(
            Path(self.output.folder or ""), {stem + suffix: content for suffix, content in files.items()}
        )
        print("Wrote", *paths, file=sys.stderr)

    def storm(self, answers: Answers, shape: Shape) -> Storm:
        """Of the first place, for the period that is nearest to 100 years."""
        periods = self.surface.question.periods
        j = nearest_to_a_century(periods)
        return storms.design_storm(
            answers.points.ids[0],
            answers.depths[0].some_periods(np.array([j])),
            periods[j],
            shape,
            self.surface.question,
        )

    def finish(self, gauges: NamedGauges) -> None:
        """Say the notes and warnings, and end in an error if any place was refused."""
        lines = [
            *(f"Note: {note}" for note in self.notes),
            *(f"Warning: {sentence}" for sentence in gauges.sentences(MOST_NAMED)),
        ]
        sys.stdout.flush()
        if len(self.refused) < len(self.ids) and lines:
            print(*lines, sep="\n", file=sys.stderr)
        label = self.where.points or self.where.basin or "The place"
        refusals = [f"{label} ({name}): {why}" for name, why in islice(self.refused.items(), MOST_REFUSALS)]
        if len(self.refused) > MOST_REFUSALS:
            refusals.append(f"{len(self.refused) - MOST_REFUSALS:,} more places were refused, and have no rows.")
        if refusals:
            raise InputError("\n".join(refusals))


def print_depths(results: Results, question: Question, where: Where, output: Output) -> None:
    """`rlargest at`."""
    asking = Asking(results, question, where, output)

    def tables() -> Iterator[Columns]:
        for answers in asking.answers():
            if answers.depths.has_clock_steps:
                asking.notes = {say("place.lead"): None} | asking.notes
            if output.folder:
                asking.write_report(answers, gauges, _usual_shape(answers, question), {})
            yield place_table(answers, asking.surface, gauges)

    with NamedGauges(asking.surface) as gauges:
        shown = WITH_NO_DURATION if np.isnan(question.minutes[0]) else ON_A_TERMINAL
        first = ["site"] if len(asking.ids) > 1 else []
        print_tables(tables(), (*first, *shown, "nearest", "distance_km"))
        asking.finish(gauges)


def _usual_shape(answers: Answers, question: Question) -> Shape | None:
    """Alternating blocks over a day, or else over the longest duration asked, in steps of the shortest one held."""
    held = answers.depths.minutes[~np.isnan(answers.depths.sliding[0, :, 0])]
    minutes = DAY if DAY in question.minutes else question.minutes[-1]
    step = next((length for length in held.tolist() if length < minutes and not minutes % length), None)
    return Shape(int(minutes), int(step)) if step else None


def print_storms(results: Results, question: Question, where: Where, output: Output, shape: Shape, swmm: bool) -> None:
    """`rlargest storm`."""
    shape.require_possible(results.origin.timing.durations[0].minutes)
    if not shape.pattern:  # Then the gauges of the shorter durations have a say too.
        held = [
            duration.minutes
            for duration in results.origin.timing.durations
            if shape.step < duration.minutes < shape.minutes
        ]
        question = replace(question, minutes=np.unique([shape.step, *held, shape.minutes]).astype(float))
    asking = Asking(results, question, where, output)
    stations = storms.swmm_stations(list(asking.ids))
    with NamedGauges(asking.surface) as gauges:
        for number, answers in enumerate(asking.answers()):
            storm = asking.storm(answers, shape)
            said = [*storm.notes, *([storms.swmm_note(storm, stations[storm.site])] if swmm else [])]
            asking.notes |= dict.fromkeys(f"{storm.site}: {note}" if len(stations) > 1 else note for note in said)
            gauges.columns(answers)
            if output.folder:
                alone = _rain_file(storm, asking, stations[storm.site], swmm, is_first=True)
                asking.write_report(answers, gauges, shape, {".dat" if swmm else ".csv": alone})
            print(_rain_file(storm, asking, stations[storm.site], swmm, is_first=not number).decode(), end="")
        asking.finish(gauges)


def _rain_file(storm: Storm, asking: Asking, station: str, swmm: bool, is_first: bool) -> bytes:
    """One storm's part of it."""
    if swmm:
        warming = asking.surface.question.warming
        comment = f"; {warming.sentence}\n".replace("°C", "deg C") if warming and is_first else ""
        return (comment + "".join(storms.swmm_lines(storm, station))).encode()
    table = storm.table | adjustments(asking.surface, len(storm.blocks))
    if len(asking.ids) > 1:
        table["site"] = np.full(len(storm.blocks), storm.site, dtype=object)
    return csv_bytes([table], with_header=is_first)
