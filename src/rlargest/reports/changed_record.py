"""What is said of a record whose climate has clearly changed."""

import shlex
from collections.abc import Sequence
from pathlib import PurePath

from rlargest.reports.language import say
from rlargest.store.opening import Results

CLIMATE = 30  # Years


def trend_sentence(results: Results) -> str:
    """Empty if the region as a whole has no clear trend."""
    if not (trend := results.origin.trend):
        return ""
    return say("change.record_rises" if trend.rises else "change.record_falls", first=trend.first, last=trend.last)


def comparing_commands(results: Results, arguments: Sequence[str] = ()) -> list[str]:
    """Those that compare the record's start with its end. `arguments` are the run's; or else its files' names."""
    if not (trend := results.origin.trend):
        return []
    span = trend.last - trend.first + 1
    length = min(span // 2, max(CLIMATE, span // 3))
    periods = {"early": [trend.first, trend.first + length - 1], "late": [trend.last - length + 1, trend.last]}
    arguments = arguments or [PurePath(path).name for path in results.config.input.paths[:3]]
    runs = (["run", *arguments, "--set", f"extract.years={years}", "--out", name] for name, years in periods.items())
    return [shlex.join(["rlargest", *words]) for words in (*runs, ["compare", *periods, "--out", "change"])]
