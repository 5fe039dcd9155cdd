"""`rlargest compare`."""

from collections.abc import Iterator
from pathlib import Path

from rlargest.change import findings
from rlargest.change.comparison import Comparison
from rlargest.change.report import report_files
from rlargest.errors import InputError
from rlargest.reports.language import language_of, speaking
from rlargest.store.opening import Results
from rlargest.store.publishing import save_figures


def compare_runs(before: Path, after: Path, out: Path, language: str) -> Iterator[str]:
    """Write the comparison's files, and give the lines to print."""
    if (out / "results.nc").exists():
        raise InputError(f"{out}: it holds a run's results. Give --out a folder of its own.")
    with Results(before) as earlier, Results(after) as later:
        language, comparison = language_of(later.run_folder, language), Comparison.of(earlier, later)
        with speaking(language):
            files = report_files(comparison)
        save_figures(out, files, outdated="maps/change_*")
        leading, j = comparison.leading, comparison.headline
        years = f"from {findings.years_of(earlier)} to {findings.years_of(later)}"
        yield f"The {findings.subject(leading, comparison.periods[j])}, {years}:"
        said = (
            findings.region_sentence(leading, j),
            findings.sites_sentence(leading, j),
            findings.agreement_sentence(comparison),
        )
        yield from filter(None, said)
        if differing := findings.differing_settings(comparison):
            yield f"Settings that differ: {', '.join(key for key, _, _ in differing)}."
        yield from (f"Note: {note}" for note in findings.notes_on(comparison))
    yield f"Report: {out / 'index.html'}"
