"""One printable page and a workbook for a place or a basin. The page is a single file, with its figures inside."""

import base64
import io
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.figure import Figure

from rlargest.places.answers import Answers, Surface
from rlargest.places.basins import area_of, outlines_of
from rlargest.places.locator import Gauge, locator_map
from rlargest.places.storms import Storm
from rlargest.records.analysis import nearest_to_a_century
from rlargest.reports import workbook
from rlargest.reports.figures import Axis, Chart, Layer, Panel
from rlargest.reports.formulas import SiteFormulas, formulas_of
from rlargest.reports.idf import idf_chart
from rlargest.reports.language import say
from rlargest.reports.pages import style_sheet
from rlargest.reports.printing import PrintFigure, draw_chart, encoded, print_style
from rlargest.reports.rendering import render
from rlargest.reports.sheets import Column, write_book
from rlargest.reports.wording import design_name, is_simulated
from rlargest.stats.regional.depths import Depths
from rlargest.stats.regional.formulas import fit_sliding
from rlargest.stats.regional.places import along_ground, in_space
from rlargest.stats.regional.ungauged import having_a_say

MOST_GAUGES = 15  # In the page's table.
GAUGE_DIGITS = ("@", "@", "General", "General", "0", "0.0", "0%")  # Of each column in the workbook.


@dataclass(frozen=True)
class Report:
    """`answers` has the one place. `warnings` are on its gauges, and `notes` on all else."""

    surface: Surface
    answers: Answers
    storm: Storm | None
    notes: list[str]
    warnings: list[str]

    @cached_property
    def depths(self) -> Depths:
        """At the durations that were asked, with the place's axis."""
        return self.surface.question.depths_at(self.answers.depths, self.surface.question.minutes)

    @cached_property
    def formulas(self) -> list[SiteFormulas]:
        """They are fitted to all of the run's durations, whichever were asked."""
        depths = self.surface.question.depths_at(self.answers.depths, self.answers.depths.minutes)
        return formulas_of(fit_sliding(depths.minutes, depths.sliding)[0]) if len(depths.minutes) > 1 else []

    @cached_property
    def gauges(self) -> list[Gauge]:
        """Those that have a say at the duration which leads, the weightiest first."""
        stored, points = self.surface.results.analysis(), self.answers.points
        duration = self.answers.depths.bracket(self.surface.question.minutes[[self.leading_duration]])[0][0]
        strong, sites = having_a_say(self.answers.weights[duration]), stored.sites
        rows = strong.indices[order := np.argsort(-strong.data, kind="stable")]
        chord = np.linalg.norm(in_space(sites.lat[rows], sites.lon[rows]) - in_space(points.lat, points.lon), axis=1)
        about = (field[rows] for field in (sites.site, sites.name, sites.lat, sites.lon, stored.listing.elevation))
        return list(map(Gauge, *about, along_ground(chord), strong.data[order]))

    @property
    def leading_duration(self) -> int:
        """The position, among those that were asked, of the run's headline duration or else of the longest."""
        minutes = self.surface.question.minutes.tolist()
        headline = self.surface.results.origin.timing.headline.minutes
        return minutes.index(headline) if headline in minutes else len(minutes) - 1

    def page(self) -> bytes:
        """As HTML."""
        results, answers, periods = self.surface.results, self.answers, self.surface.question.periods
        sites, leading, simulated = results.analysis().sites, self.depths[0].leading, is_simulated(results)
        outlines = [] if answers.polygon is None else outlines_of(answers.polygon)
        with print_style():
            figures = {"map": _inline(locator_map(sites, answers.points, outlines, self.gauges, simulated))}
            if len(leading.minutes) > 1:
                figures["idf"] = _inline(_drawn(idf_chart(leading, periods), 4.2))
            if self.storm:
                figures["storm"] = _inline(_drawn(_hyetograph(self.storm), 2.6))
        page = render(
            "place.html",
            results,
            report=self,
            place=answers.points,
            area=None if answers.polygon is None else area_of(answers.polygon),
            name=design_name(results, results.analysis().design.design_basis),
            periods=periods,
            headline=nearest_to_a_century(periods),
            depths=self.depths[0],
            figures=figures,
            gauges=self.gauges[:MOST_GAUGES],
            simulated=simulated,
            style=style_sheet(),
        )
        return page.encode()

    def workbook(self) -> bytes:
        """As an Excel file."""
        results, periods = self.surface.results, self.surface.question.periods
        labels = {"site": self.answers.points.ids}
        sheets = workbook.depth_sheets(labels, self.depths, periods, results)
        if self.formulas:
            sheets["formulas"] = workbook.formula_sheet(labels, [self.formulas], periods)
        if self.storm:
            sheets["storm"] = [
                Column(say(f"storm.columns.{name}"), values) for name, values in self.storm.table.items()
            ]
        if warming := self.surface.question.warming:
            for columns in sheets.values():
                columns.append(Column(say("index.notes"), np.full(len(columns[0].values), warming.sentence, object)))
        sheets["gauges"] = [
            Column(say(f"place.gauges.{name}"), np.array(cells, object if isinstance(cells[0], str) else float), shown)
            for name, cells, shown in zip(Gauge._fields, zip(*self.gauges, strict=True), GAUGE_DIGITS, strict=True)
        ]
        said = [say("base.simulated")] if is_simulated(results) else []
        said += [*self.warnings, *self.notes, *(self.storm.notes if self.storm else ())]
        sheets["warnings"] = [Column(say("index.notes"), np.array(said, dtype=object))]
        sheets["settings"] = workbook.settings_sheet(results)
        write_book(file := io.BytesIO(), sheets)
        return file.getvalue()


def _hyetograph(storm: Storm) -> Chart:
    middles = storm.step * (np.arange(len(storm.blocks)) + 0.5) / 60
    x, y = Axis(say("storm.hours")), Axis(say("storm.columns.depth"))
    return Chart(say("storm.title"), "", [Panel([Layer("bars", middles, storm.blocks)], x, y)], "wide")


def _drawn(chart: Chart, height: float) -> Figure:
    """The page has its title."""
    figure = draw_chart(chart, "", PrintFigure(figsize=(7, height), layout="constrained"))
    figure.suptitle("").set_visible(False)
    return figure


def _inline(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(encoded(figure, "png", 170)).decode()
