"""HTML pages. They open from disk: scripts and styles lie beside them, once per results folder."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import distribution
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup

from rlargest.reports import wording
from rlargest.results.opening import Results
from rlargest.results.warnings import TITLES

if TYPE_CHECKING:
    from rlargest.results.site import Site

HERE = Path(__file__).parent


def embedded(value: Any) -> Markup:
    """JSON that cannot end the script element that holds it."""
    return Markup(json.dumps(value, ensure_ascii=False, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": wording.number, "p_value": wording.p_value, "embedded": embedded}
    environment.globals |= {"wording": wording, "titles": TITLES}
    return environment


def render(template: str, results: Results, **values: Any) -> str:
    """Fill a template."""
    return (
        _environment()
        .get_template(template)
        .render(results=results, settings=list(_settings(results.config)), **values)
    )


def site_page(site: "Site") -> str:
    """One site's page."""
    from rlargest.reports.charts import charts_of
    from rlargest.reports.figures import plain

    charts = charts_of(site)
    data = {"charts": {name: plain(chart) for name, chart in charts.items()}}
    return render("site.html", site.results, site=site, charts=charts, data=data, root="../", simulated=site.simulated)


def assets() -> dict[str, bytes]:
    """The files that all pages share, by their place in the results folder."""
    plotly = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    return {f"assets/{path.name}": path.read_bytes() for path in [*sorted((HERE / "assets").iterdir()), plotly]}


def _settings(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Keys that have a value. Pages are handed on, so files appear without their folders."""
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{prefix}{key}.")
        elif value not in (None, []):
            items = value if isinstance(value, list) else [value]
            shown = [
                PurePath(own).name
                if key in ("paths", "path", "stations")
                else f"{own:.10g}"
                if isinstance(own, float)
                else str(own)
                for own in items
            ]
            yield prefix + key, ", ".join(shown[:12]) + (f" and {len(shown) - 12} more" if len(shown) > 12 else "")
