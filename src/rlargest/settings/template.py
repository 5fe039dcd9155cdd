"""The commented default config and the JSON schema. `make config` writes both into the checkout."""

import json
from collections.abc import Iterator
from pathlib import Path

import yaml

from rlargest.settings.checking import Section
from rlargest.settings.sections import Config


def default_text(config: Config | None = None) -> str:
    """Every key with its value and a short comment."""
    lines = ["# Settings for rlargest, with their defaults. Your own config needs only the keys that differ."]
    return "\n".join([*lines, *_lines(config or Config(), "")]) + "\n"


def _lines(section: Section, indent: str) -> Iterator[str]:
    values = section.model_dump(mode="json", exclude_defaults=False)
    for key, field in type(section).model_fields.items():
        if not indent:
            yield ""
        if isinstance(inner := getattr(section, key), Section) and not indent:
            yield f"{key}:"
            yield from _lines(inner, "  ")
            continue
        value = {} if isinstance(inner, Section) else values[key]
        text = yaml.safe_dump([value], default_flow_style=True, width=999, sort_keys=False).strip()[1:-1]
        setting = f"{indent}{key}: {text.replace('.0,', ',').replace('.0]', ']')}"
        yield (
            f"{setting:<30} # {field.description}" if len(setting) < 60 else f"{indent}# {field.description}\n{setting}"
        )


def schema_text() -> str:
    """The schema, for editors. The workflow checks with the models themselves."""
    return json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    Path("config.yaml").write_text(default_text(), encoding="utf-8")
    Path("workflow/schemas/config.schema.json").write_text(schema_text(), encoding="utf-8")
