"""Design rainfall from the r largest values of each year.

The names below and `rlargest.plots` are the public interface. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rlargest.errors import InputError
from rlargest.version import WORKFLOW, __version__

if TYPE_CHECKING:
    from rlargest.api.change import design_change
    from rlargest.api.extraction import extract_largest
    from rlargest.api.functions import check_trend, compare_families, fit, recording_step, return_levels, select_r
    from rlargest.api.regional import design_levels, regional_r, repeatability
    from rlargest.stats.models.samplers import sample_rgev, sample_rgev11, sample_wakeby
    from rlargest.store.opening import open_results

SNAKEFILE = str(WORKFLOW / "Snakefile")  # For Snakemake's `module` and `include`.

__all__ = [
    "SNAKEFILE",
    "InputError",
    "__version__",
    "check_trend",
    "compare_families",
    "design_change",
    "design_levels",
    "extract_largest",
    "fit",
    "open_results",
    "recording_step",
    "regional_r",
    "repeatability",
    "return_levels",
    "sample_rgev",
    "sample_rgev11",
    "sample_wakeby",
    "select_r",
]


def __getattr__(name: str) -> Any:
    # Every job imports this package, and most need neither xarray nor the solver.
    if name == "plots":
        return import_module("rlargest.plots")
    if name not in __all__:
        raise AttributeError(f"module 'rlargest' has no attribute {name!r}")
    if name.startswith("sample_"):
        home = "rlargest.stats.models.samplers"
    elif name == "open_results":
        home = "rlargest.store.opening"
    elif name == "design_change":
        home = "rlargest.api.change"
    elif name == "extract_largest":
        home = "rlargest.api.extraction"
    elif name in ("design_levels", "regional_r", "repeatability"):
        home = "rlargest.api.regional"
    else:
        home = "rlargest.api.functions"
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return [*__all__, "plots"]
