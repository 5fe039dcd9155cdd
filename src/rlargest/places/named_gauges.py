"""The gauges that an answer names: those that have a say and carry a warning, and those nearby that are not used."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute
from scipy import sparse

from rlargest.errors import InputError
from rlargest.places.answers import Answers, Surface
from rlargest.records.results import WARNINGS
from rlargest.reports.language import say
from rlargest.reports.warnings import OF_A_DESIGN_LEVEL, said, with_remarks_translated
from rlargest.reports.wording import listed, which
from rlargest.stats.regional.ungauged import having_a_say
from rlargest.store.opening import Results

COMMON = ("short_record", "years_left_out")


class NamedGauges:
    """It collects them from answers. The results of the other durations stay open until it is closed."""

    def __init__(self, surface: Surface) -> None:
        self.surface, self.results = surface, surface.results
        self.sites = self.results.analysis().sites
        self.files = list(map(self._results_of, range(len(surface.networks))))
        self.analyses = [file.analysis() if file else None for file in self.files]
        mask = sum(1 << WARNINGS.index(name) for name in OF_A_DESIGN_LEVEL)
        self.is_warned = [
            network.gauges.is_odd | (analysis is not None and (analysis.cautions.warnings & mask) > 0)
            for network, analysis in zip(surface.networks, self.analyses, strict=True)
        ]
        self.met: set[tuple[int, int, bool]] = set()  # The site, the duration, and whether it has a say.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for file in self.files:
            if file and file is not self.results:
                file.close()

    def _results_of(self, duration: int) -> Results | None:
        """None if they do not lie beside these, as where one file was copied."""
        results, path = self.results, self.results.file_of(self.results.origin.timing.durations[duration])
        if path == results.path:
            return results
        with suppress(InputError):
            other = Results(path)
            if other.is_of_one_run_with(results):
                return other
            other.close()
        return None

    def columns(self, answers: Answers) -> tuple[np.ndarray, np.ndarray]:
        """For each place and each duration that was asked: the ids of the warned gauges, and of the unused ones."""
        brackets = list(zip(*answers.depths.bracket(self.surface.question.minutes), strict=True))
        is_answered = np.array([site not in answers.refused for site in answers.points.ids])[:, None]
        warned, unused = {}, {}
        for j in {int(j) for pair in brackets for j in pair}:
            warned[j] = sparse.csr_array(having_a_say(answers.weights[j]) * self.is_warned[j] * is_answered) > 0
            unused[j] = sparse.csr_array(answers.passed_over[j] * is_answered) > 0
            for has_say, named in ((True, warned[j]), (False, unused[j])):
                self.met |= {(site, j, has_say) for site in np.unique(named.indices).tolist()}
        return (
            np.column_stack([self._ids(warned[shorter] + warned[longer]) for shorter, longer in brackets]),
            np.column_stack([self._ids(unused[shorter] + unused[longer]) for shorter, longer in brackets]),
        )

    def _ids(self, named: sparse.csr_array) -> np.ndarray:
        named.sort_indices()
        lists = pa.ListArray.from_arrays(
            named.indptr.astype(np.int32), pa.array(self.sites.site[named.indices], pa.string())
        )
        return pyarrow.compute.binary_join(lists, "; ").to_numpy(zero_copy_only=False)

    def sentences(self, most: int) -> Iterator[str]:
        """On the gauges that have been met, which are then forgotten. So many get sentences of their own.

        Warnings that many gauges share get one sentence for all, so that the others stand out.
        """
        durations, sharing = defaultdict(list), {name: set[int]() for name in COMMON}
        for site, j, has_say in sorted(self.met, key=lambda one: (one[2], one[0], one[1])):
            for why in self._warnings(site, j) if has_say else [self._why_unused(site, j)]:
                durations[site, has_say, why].append(j)
            if has_say and (analysis := self.analyses[j]):
                for name in COMMON:
                    if analysis.cautions.warnings[site] & 1 << WARNINGS.index(name):
                        sharing[name].add(site)
        sites = list(dict.fromkeys(site for site, _, _ in durations))
        for (site, has_say, why), positions in durations.items():
            if site in sites[:most]:
                yield say(
                    "place.gauge_warned" if has_say else "place.gauge_unused",
                    gauge=self._named(site, positions),
                    why=why,
                )
        if len(sites) > most:
            yield say("place.more_gauges", count=len(sites) - most)
        for name in (name for name in COMMON if sharing[name]):
            yield say(f"place.{name}", gauges=listed([self._named(site) for site in sorted(sharing[name])], most))
        self.met.clear()

    def _named(self, site: int, durations: Sequence[int] = ()) -> str:
        timing, name = self.results.origin.timing, self.sites.name[site]
        title = f"{name} ({self.sites.site[site]})" if name else self.sites.site[site]
        if not durations or len(timing.durations) == 1:
            return title
        return f"{title} [{which([timing.durations[j] for j in durations], timing)}]"

    def _warnings(self, site: int, duration: int) -> list[str]:
        """Without the results of its duration, it is known only whether a gauge is odd."""
        if analysis := self.analyses[duration]:
            gauge = with_remarks_translated(analysis[site : site + 1])
            return said(gauge, self.results.config, set(OF_A_DESIGN_LEVEL) - set(COMMON))[0]
        return [say("warnings.unlike_neighbours")]

    def _why_unused(self, site: int, duration: int) -> str:
        gauges = self.surface.networks[duration].gauges
        if self.sites.problem[site]:
            return say("warnings.bad_data", problem=self.sites.problem[site])
        if np.isnan(gauges.level[site, 0] + gauges.typical[site]):
            return say("place.no_level", years=self.results.config.design.min_years)
        return say("place.far_from_others")
