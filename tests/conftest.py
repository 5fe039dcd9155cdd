import fcntl

import pytest
from hypothesis import HealthCheck, settings
from manual import documented
from samples import DATA, run

from rlargest.pipeline.imports import collect_garbage_seldom

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
collect_garbage_seldom()  # A worker holds millions of objects.


def pytest_ignore_collect(collection_path, config):
    """Each worker would spend seconds on importing files that have no system test."""
    if config.option.markexpr == "system" and collection_path.match("test_*.py"):
        text = collection_path.read_text(encoding="utf-8")
        return None if "mark.system" in text or "def browser(" in text else True
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker("system")
        item.add_marker(pytest.mark.xdist_group("browser"))  # One worker makes the pages for all of them.


def pytest_collection_modifyitems(items):
    """Start the slowest files first, so that no worker is left with one at the end."""
    # While one worker compiles the solver, the other reads files, and need not compile it too.
    slowest = ["test_slurm", "test_installation", "test_runs", "test_bad_files", "test_tables", "test_netcdf_meanings"]
    slowest += ["test_pages", "test_plain_snakemake", "test_full_disk", "test_failures", "test_publishing"]
    slowest += ["test_reruns", "test_design", "test_released", "test_fitting", "test_grid_storage", "test_docs"]
    slowest += ["test_several_durations", "test_index", "test_places_and_validation", "test_advice"]
    slowest += ["test_surface", "test_report", "test_compare", "test_korean_pages", "test_storms", "test_warming"]
    items.sort(key=lambda item: slowest.index(item.path.stem) if item.path.stem in slowest else len(slowest))
    # xdist hands out tests two at a time, so each of the four longest is paired with one of the shortest.
    system = [item for item in items if item.get_closest_marker("system")]
    if len(system) >= 8:
        paired = [item for pair in zip(system[:4], system[-4:], strict=True) for item in pair]
        items[:] = paired + [item for item in items if item not in paired]


@pytest.fixture(scope="session")
def data():
    """The folder of real rainfall files, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip("the real rainfall files are absent; set RLARGEST_DATA to their folder")
    return DATA


@pytest.fixture(scope="session")
def reference(data):
    """R's answers for the real files, in a folder beside them."""
    if not (data.parent / "reference").is_dir():
        pytest.skip("there is no folder of reference answers beside the real rainfall files")
    return data.parent / "reference"


@pytest.fixture(scope="session")
def shared(tmp_path_factory, worker_id):
    """Gives a folder that all workers share. The first to ask has `fill` make its files."""
    base = tmp_path_factory.getbasetemp()

    def folder_of(name, fill):
        folder = (base if worker_id == "master" else base.parent) / name
        with folder.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not folder.with_suffix(".done").exists():
                folder.mkdir(exist_ok=True)
                fill(folder)
                folder.with_suffix(".done").touch()
        return folder

    return folder_of


@pytest.fixture(scope="session")
def example(shared):
    """The results of the simulated example, and what the command printed."""

    def fill(folder):
        (folder / "printed.txt").write_text(
            run(*documented("rlargest run"), "--out", folder / "example"), encoding="utf-8"
        )

    folder = shared("example", fill)
    return folder / "example", (folder / "printed.txt").read_text(encoding="utf-8")


@pytest.fixture(scope="session", params=["format-1", "format-2"])
def released(data, request):
    """What a release offered and computed, in a folder beside the real files."""
    if not (data.parent / "released" / request.param).is_dir():
        pytest.skip("there is no folder of released results beside the real rainfall files")
    return data.parent / "released" / request.param
