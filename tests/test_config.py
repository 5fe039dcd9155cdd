from pathlib import Path

import pytest

from rlargest import InputError
from rlargest.config.loading import anchored, load_config
from rlargest.config.sections import Config
from rlargest.config.template import default_text, schema_text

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
        ("seed", "KEY=VALUE"),
        ("seed=[1", "not valid YAML"),
    ],
)
def test_refusals_name_the_key(setting, message):
    with pytest.raises(InputError, match=message):
        load_config(None, setting.split("|"))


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
