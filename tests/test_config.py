import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path
from typing import get_args

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from rlargest import InputError
from rlargest.settings.loading import anchored, load_config
from rlargest.settings.sections import Config, FamilyName
from rlargest.settings.template import default_text, schema_text
from rlargest.stats.models.families import FAMILIES

ROOT = Path(__file__).parents[1]


def test_generated_files_are_current():
    assert (ROOT / "config.yaml").read_text(encoding="utf-8") == default_text(), "run make config"
    assert (ROOT / "workflow/schemas/config.schema.json").read_text(encoding="utf-8") == schema_text(), (
        "run make config"
    )
    assert load_config(ROOT / "config.yaml") == anchored(Config())


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("extract.rmax=5", "extract.rmax is not a known key. Did you mean r_max"),
        ("colour=red", "colour is not a known key"),
        ("select.alpha=5", "select.alpha cannot be 5"),
        ("select.tests=[ccdf, nope]", "select.tests cannot be 'nope'"),
        ("extract.r_max=yes", "extract.r_max cannot be True"),
        ("extract.years=[2000, 1990]", "extract.years cannot be"),
        ("extract=3", "extract cannot be 3"),
        ("input.units=furlongs", "input.units cannot be"),
        ("levels.periods=[1]", "levels.periods cannot be 1"),
        ("levels.at={enso: 1}", "model.covariates names no table"),
        ("model={family: glo}|select.tests=score_pb", "score_pb, which is not offered for model.family glo"),
        ("model={kind: rgev11, covariates: a.csv}", "model.kind is rgev11"),
        ("select={tests: score_mult, bootstrap: 10}", "too small"),
        ("select={tests: score_pb, rule: familywise, bootstrap: 99}", "select.bootstrap is too small.*Use 400"),
        ("study.bootstrap=19", "study.bootstrap is too small.*Use 20"),
        ("model.compare=[gev]", "model.compare has only gev"),
        ("model.compare=[gev, normal]", "model.compare cannot be 'normal'"),
        ("model.compare=[gev, glo]|select.tests=score_mult", "score_mult is for gev alone"),
        ("model.family=normal", "model.family cannot be 'normal': it should be one of gev, kappa, glo, ggumbel"),
        ("seed", "KEY=VALUE"),
        ("seed=[1", "not valid YAML"),
    ],
)
def test_refusals_name_the_key(setting, message):
    with pytest.raises(InputError, match=message):
        load_config(None, setting.split("|"))


def test_the_settings_offer_every_family():
    assert get_args(FamilyName) == tuple(FAMILIES)


def test_the_settings_load_without_the_statistics():
    code = "import sys, rlargest.settings.sections; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"rlargest.stats", "rlargest.readers", "numba"} & set(loaded)


@pytest.mark.parametrize(
    ("settings", "grid", "expected"),
    [
        ([], False, (True, "profile", 500)),
        ([], True, (False, "delta", 0)),
        (["select.tests=[score_pb, ccdf]"], False, (False, "profile", 500)),
        (["select.stability=true", "levels={interval: profile, resamples: 7}"], True, (True, "profile", 7)),
        (["select.stability=false", "levels={interval: delta, resamples: 0}"], False, (False, "delta", 0)),
    ],
)
def test_auto_follows_the_kind_of_input(settings, grid, expected):
    config = load_config(None, settings).resolved(grid)
    assert (config.select.stability, config.levels.interval, config.levels.resamples) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp949"])
def test_a_config_as_people_save_it(tmp_path, encoding):
    (tmp_path / "강수.csv").touch()
    text = (
        "# 설정\r\ninput:\r\n\tpaths: 강수.csv\r\nreport:\r\n  sites: [007, 010, "
        "289]\r\ntrend:\r\nselect: {alpha: 1e-2}\r\n"
    )
    (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
    config = load_config(tmp_path / "c.yaml", ["select.rule=familywise"])
    assert config.input.paths == [str(tmp_path / "강수.csv")]
    assert (config.report.sites, config.select.alpha, config.select.rule) == (["007", "010", "289"], 0.01, "familywise")


def test_a_key_given_twice(tmp_path):
    (tmp_path / "c.yaml").write_text("seed: 1\nseed: 2\n")
    with pytest.raises(InputError, match=r"line 2.*seed is given twice"):
        load_config(tmp_path / "c.yaml")


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {
        canonicalize_name(Requirement(line).name)
        for line in project["dependencies"] + project["optional-dependencies"]["gis"]
    }
    declared |= {"llvmlite", "markupsafe", "pydantic-core"}  # Parts of numba, Jinja and pydantic.
    text = "".join(path.read_text("utf-8") for folder in ("src", "scripts") for path in (ROOT / folder).rglob("*.py"))
    imported = set(re.findall(r"(?m)^ *(?:import (\w+)[\w. ]*(?:#.*)?$|from (\w+)[\w.]* import )", text))
    libraries = {"".join(names) for names in imported} - sys.stdlib_module_names - {"rlargest"}
    providers = packages_distributions()
    assert len(libraries) > 15
    assert {name for name in libraries if not declared & set(map(canonicalize_name, providers[name]))} == set()
