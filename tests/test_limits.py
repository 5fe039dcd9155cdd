"""A setting that multiplies the work is refused past its limit, before anything is read or written."""

import json
import shutil

import netCDF4
import numpy as np
import pytest

import rlargest
from rlargest.cli import main
from rlargest.errors import InputError
from rlargest.pipeline.plan import make_plan
from rlargest.readers.covariates import read_covariates
from rlargest.settings.loading import load_config, workflow_config
from rlargest.settings.sections import Covariates

LIMITS = [
    ("levels.periods", 200, lambda n: list(range(2, n + 2))),
    ("extract.durations", 100, lambda n: [f"{hours}h" for hours in range(1, n + 1)]),
    ("report.sites", 20_000, lambda n: list(map(str, range(n)))),
    ("run.shards", 2000, lambda n: n),
    ("study.years", 1000, lambda n: [n]),
    ("study.years", 20, lambda n: list(range(10, n + 10))),
    ("study.bootstrap", 10_000, lambda n: n),
]


@pytest.mark.parametrize(("key", "most", "value"), LIMITS)
def test_the_limit_is_taken_and_one_more_is_refused(key, most, value):
    section, name = key.split(".")
    assert getattr(getattr(workflow_config({section: {name: value(most)}}), section), name) == value(most)
    with pytest.raises(InputError, match=f"{key} asks for {most + 1:,} .*, and the limit is {most:,}"):
        workflow_config({section: {name: value(most + 1)}})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "--set", "run.shards=10000"], "run.shards asks for 10,000 jobs a step, and the limit is 2,000"),
        (["run", "--set", "select.bootstrap=1000001"], "select.bootstrap cannot be 1000001"),
        (["run", "--set", "levels.resamples=100001"], "levels.resamples cannot be 100001"),
        (["run", "--set", "extract.r_max=367"], "extract.r_max cannot be 367"),
        (["study", "--set", "study.samples=1000000"], "study.samples asks for 63,000,000 samples"),
        (["study", "--set", "study={samples: 20000, costly_samples: 20000}"], "study.costly_samples asks for 20,000"),
    ],
)
def test_the_command_refuses_before_it_writes(tmp_path, arguments, words):
    with pytest.raises(SystemExit, match=words):
        main([*arguments, "--out", str(tmp_path / "out")])
    assert not (tmp_path / "out").exists()


def test_a_small_input_gets_few_shards_however_many_are_allowed(tmp_path):
    (tmp_path / "a.csv").write_text("year,24h\n" + "".join(f"{year},{year % 37 + 50}\n" for year in range(1980, 2010)))
    assert make_plan(load_config(None, ["run.shards=2000"], [str(tmp_path / "a.csv")])).shards == 8


def test_a_table_with_too_many_covariates_is_refused(tmp_path):
    values = np.random.default_rng(1).normal(size=(40, 21))
    rows = [["year", *(f"c{j}" for j in range(21))], *([1980 + i, *row] for i, row in enumerate(values))]
    (tmp_path / "a.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    with pytest.raises(InputError, match="21 of its columns would be covariates, and the limit is 20"):
        read_covariates(Covariates(path=str(tmp_path / "a.csv")))
    assert read_covariates(Covariates(path=str(tmp_path / "a.csv"), location=["c3"])).names == ["c3"]


def test_stored_results_open_whatever_their_settings_asked_for(example, tmp_path):
    path = shutil.copy(example[0] / "results.nc", tmp_path)
    with netCDF4.Dataset(path, "a") as dataset:
        config = json.loads(dataset.config)
        config["levels"]["periods"] = list(range(2, 1002))
        dataset.config = json.dumps(config)
    with rlargest.open_results(path) as results:
        assert results.sizes["site"] == 12
