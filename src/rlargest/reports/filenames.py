"""File names for site ids, which may hold anything."""

import hashlib
import re
from collections import Counter
from collections.abc import Collection

from rlargest.errors import InputError
from rlargest.store.opening import Results, unknown_site

PLAIN = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)(\.|$))[a-z0-9][a-z0-9_.-]{0,60}(?<!\.)", re.IGNORECASE | re.ASCII)


def page_stems(results: Results, wanted: str | list[str]) -> dict[str, str]:
    """The file stem of each site that gets a page, in the sites' order. `wanted` is `report.sites`."""
    if isinstance(wanted, str):
        every_site = wanted == "stations" and not results.origin.grid
        return file_stems(results.ids) if every_site else {}
    for site in wanted:
        if site not in results.ids:
            raise InputError(f"report.sites: {unknown_site(site, list(results.ids))}")
    return file_stems(sorted(set(wanted), key=lambda site: results.ids[site]))


def file_stems(ids: Collection[str], any_letters: bool = False) -> dict[str, str]:
    """A plain id is its own name. Others, and those that differ only in case, get ASCII and a digest.

    With `any_letters`, for files that no page links to, the letters of any script count as plain.
    """
    alike = Counter(site.lower() for site in ids)

    def is_plain(site: str) -> bool:
        in_ascii = re.sub(r"[^\W\x00-\x7f]|(?<=\w) (?=\w)", "a", site) if any_letters else site
        return bool(PLAIN.fullmatch(in_ascii)) and alike[site.lower()] == 1

    return {site: site if is_plain(site) else _coded(site) for site in ids}


def _coded(site: str) -> str:
    readable = re.sub(r"[^A-Za-z0-9]+", "-", site).strip("-")[:40] or "site"
    return f"{readable}~{hashlib.sha256(site.encode()).hexdigest()[:10]}"
