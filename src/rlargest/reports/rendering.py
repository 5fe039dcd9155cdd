"""Filling the HTML templates."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePath
from typing import Any

import jinja2
from markupsafe import Markup, escape
from pydantic_core import to_json

from rlargest.reports import wording
from rlargest.reports.language import say, spoken
from rlargest.reports.methods import design_methods, methods
from rlargest.reports.warnings import name_of_test
from rlargest.store.opening import Results

FILE_SETTINGS = ("paths", "path", "stations")
ITEMS_SHOWN = 12


def render(template: str, results: Results, **values: Any) -> Markup:
    """Fill a template."""
    return Markup(_environment().get_template(template).render(results=results, **values))


def method_section(results: Results) -> Markup:
    """The `method` that the overview and every site's page end with."""
    return render("method.html", results, settings=settings_of(results))


def settings_of(results: Results, with_defaults: bool = False) -> list[tuple[str, str]]:
    """The run's settings that have a value, and that value in words. The defaults are for keys newer than the run."""
    return list(_settings(results.config.model_dump(mode="json") if with_defaults else results.stored_config))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=_bytecode_cache(),
    )
    environment.filters |= {"number": wording.number, "p_value": wording.p_value, "percent": wording.percent}
    environment.filters["embedded"] = _embedded
    environment.tests |= {"known": wording.is_known}
    environment.globals |= {"wording": wording, "name_of_test": name_of_test, "say": say, "spoken": spoken}
    environment.globals |= {"methods": methods, "design_methods": design_methods, "say_marked_up": _say_marked_up}
    return environment


class _BytecodeCache(jinja2.FileSystemBytecodeCache):
    """A full disk only loses the cache."""

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


def _bytecode_cache() -> _BytecodeCache | None:
    """In the user's temporary folder, if there is one. Each job would take a quarter of a second to compile."""
    with suppress(OSError, RuntimeError):
        return _BytecodeCache(pattern="rlargest-%s")
    return None


def _say_marked_up(key: str, /, **values: Any) -> Markup:
    """A phrase whose fields may be markup. Those that are not stay text."""
    return Markup(
        say(key, **{name: field if isinstance(field, int) else escape(field) for name, field in values.items()})
    )


def _embedded(value: Any) -> Markup:
    """JSON that cannot end the script element that holds it. Numbers that are not finite become null."""
    return Markup(to_json(value, inf_nan_mode="null").decode().replace("<", "\\u003c"))


def _settings(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """The keys that have a value, and that value in words."""
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{prefix}{key}.")
        elif value not in (None, []):
            items = value if isinstance(value, list) else [value]
            yield prefix + key, wording.listed([_shown(key, item) for item in items], ITEMS_SHOWN)


def _shown(key: str, item: Any) -> str:
    if isinstance(item, float):
        return f"{item:.10g}"
    if key in FILE_SETTINGS:
        return PurePath(item).name  # Pages are handed on, so files appear without their folders.
    return str(item)
