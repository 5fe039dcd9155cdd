"""Reading a config file and `--set` overrides."""

import difflib
import glob
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from rlargest.errors import InputError
from rlargest.settings.checking import Section, checked
from rlargest.settings.limits import require_within_limits
from rlargest.settings.sections import Config
from rlargest.text.decoding import read_text

# A file's name need not be valid YAML.
PATH_KEYS = ("output", "input.stations", "input.paths", "model.covariates", "extract.exclude", "extract.keep")
MAX_CHARACTERS = 10_000_000


class Loader(yaml.SafeLoader):
    """YAML in which 007 stays text, and a key that is given twice is refused."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if names.index(key.value) < position:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)

    def construct_whole(self, node: yaml.ScalarNode) -> int | str:
        """YAML 1.1 reads 010 as eight and 1:30 as ninety."""
        return int(node.value) if re.fullmatch(r"[-+]?(0|[1-9][0-9]{0,99})", node.value) else node.value


Loader.add_constructor("tag:yaml.org,2002:int", Loader.construct_whole)
Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda loader, node: node.value)


def load_config(
    path: Path | None, overrides: Sequence[str] = (), inputs: Sequence[str] = (), out: str | None = None
) -> Config:
    """The checked settings, from a file that holds what differs from the defaults, and from the command line."""
    given = _read(path) if path else {}
    for override in overrides:
        key, equals, value = override.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {override}: write it as KEY=VALUE, such as --set select.alpha=0.1.")
        is_path = key.strip() in PATH_KEYS and os.path.exists(value)  # noqa: PTH110
        _put(given, key.strip().split("."), value if is_path else _parse(value, f"--set {key}"))
    if inputs:
        _put(given, ["input", "paths"], list(inputs))
    if out:
        given["output"] = out
    return anchored(checked_config(given, str(path or "Settings")), path and path.parent)


def checked_config(given: dict[str, Any], label: str) -> Config:
    """Check settings that came from `label`."""
    try:
        config = checked(Config, **{str(key): value for key, value in given.items()})
        require_within_limits(config)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    return config


def workflow_config(given: Mapping[str, Any]) -> Config:
    """From Snakemake's `config`, which may hold keys for the user's own rules too."""
    ours = {key: value for key, value in given.items() if key in Config.model_fields or _is_misspelt(str(key), value)}
    for key in given.keys() - ours.keys():
        for section, inner in Config():
            if isinstance(inner, Section) and key in type(inner).model_fields:
                print(
                    f"Note: rlargest does not use the top-level key {key}. Its own is {section}.{key}.", file=sys.stderr
                )
    return anchored(checked_config(ours, "Config"))


def _is_misspelt(key: str, value: Any) -> bool:
    """Whether a key is like one of ours, and so is its value. `models: [a, b]` is the user's own."""
    if key.partition(".")[0] in Config.model_fields:
        return True
    if not (close := difflib.get_close_matches(key.lower(), Config.model_fields, 1, cutoff=0.7)):
        return False
    if not isinstance(default := getattr(Config(), close[0]), Section):
        return isinstance(value, type(default))
    keys = type(default).model_fields
    return isinstance(value, dict) and any(difflib.get_close_matches(str(inner), keys, cutoff=0.65) for inner in value)


def changes_settings(path: Path) -> bool:
    """Whether a file sets any of our keys to something other than its default."""
    try:
        given = {key: value for key, value in _read(path).items() if key in Config.model_fields}
    except InputError:
        return False
    try:
        return checked(Config, **given) != Config()
    except InputError:
        return True


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_CHARACTERS + 1)
    except OSError as error:
        raise InputError(f"{path}: the config cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > MAX_CHARACTERS:
        raise InputError(f"{path}: this is too large for a config. Pass data files without --config.")
    text = read_text(str(path), data).decode().replace("\u00a0", " ")
    given = _parse(
        re.sub(r"(?m)^[ \t]+|[ \t]+(?=\r?$|#)|(?<=:)\t+", lambda gap: gap[0].replace("\t", "    "), text), str(path)
    )
    if not isinstance(given, dict | None):
        raise InputError(f"{path}: a config holds keys and values. Run rlargest init for a template.")
    return given or {}


def _parse(text: str, label: str) -> Any:
    try:
        return yaml.load(text, Loader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark, problem = (
            getattr(error, "problem_mark", None),
            getattr(error, "problem", None) or "it holds odd characters",
        )
        place = f"{label}, line {mark.line + 1}" if mark else label
        raise InputError(
            f"{place}: this is not valid YAML ({problem}). Check its indents, brackets and quotes."
        ) from None


def _put(given: dict[str, Any], keys: list[str], value: Any) -> None:
    for key in keys[:-1]:
        if not isinstance(given.get(key), dict):
            given[key] = {"path": given[key]} if key == "covariates" and given.get(key) else {}
        given = given[key]
    if isinstance(value, dict) and isinstance(given.get(keys[-1]), dict):
        value = given[keys[-1]] | value
    given[keys[-1]] = value


def with_paths(config: Config, move: Callable[[str], str]) -> Config:
    """The config with `move` applied to the path of every input file."""
    paths = {
        "paths": [move(path) for path in config.input.paths],
        "stations": config.input.stations and move(config.input.stations),
    }
    covariates = config.model.covariates
    covariates = covariates and covariates.model_copy(update={"path": move(covariates.path)})
    model = config.model.model_copy(update={"covariates": covariates})
    tables = {key: move(path) for key in ("exclude", "keep") if isinstance(path := getattr(config.extract, key), str)}
    sections = {"input": config.input.model_copy(update=paths), "extract": config.extract.model_copy(update=tables)}
    return config.model_copy(update=sections | {"model": model})


def anchored(config: Config, fallback: Path | None = None) -> Config:
    """The config with absolute paths. An input that is not in the current folder is looked for in `fallback`."""

    def absolute(path: str) -> str:
        path = os.path.expanduser(path)  # noqa: PTH111 - Path.expanduser raises for an unknown user
        for base in filter(None, (Path.cwd(), fallback and fallback.absolute())):
            if os.path.exists(base / path):  # noqa: PTH110 - Path.exists raises on a name that is too long
                return str(base / path)
            if glob.glob(pattern := str(Path(glob.escape(str(base)), path)), recursive=True):  # noqa: PTH207
                return pattern
        return str(Path(path).absolute())

    output = os.path.abspath(os.path.expanduser(config.output))  # noqa: PTH100, PTH111
    return with_paths(config, absolute).model_copy(update={"output": output})
