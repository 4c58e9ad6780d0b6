"""From a YAML file or a mapping, and `--set` overrides, to a validated run config."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from netcohort.config.schema import RunConfig
from netcohort.config.validation import validate
from netcohort.config.yaml_file import load_yaml, parse_yaml
from netcohort.errors import InputError

__all__ = ["apply_overrides", "is_url", "load_config", "load_yaml", "resolve_path", "validate", "with_value"]

NAMED_PRIOR_MODES = ("majority", "empty")


def load_config(
    source: str | os.PathLike[str] | Mapping[str, Any] | RunConfig,
    overrides: Sequence[str] = (),
    *,
    folder: str | os.PathLike[str] | None = None,
) -> RunConfig:
    """A run config whose paths are absolute. No data file is opened.

    Relative paths, those in `overrides` (`KEY=VALUE`) too, start at `folder`: by default the config file's,
    or the working directory for a mapping.
    """
    if isinstance(source, RunConfig):
        mapping, name = source.model_dump(), "config"
    elif isinstance(source, Mapping):
        mapping, name = _plain(source), "config"
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"config: expected the path of a YAML file or a mapping, found {source!r}")
    else:
        mapping, name = load_yaml(source), os.fspath(source)
        folder = folder or os.path.dirname(name)
    overridden = [override.partition("=")[0].strip() for override in overrides]
    config = validate(RunConfig, apply_overrides(mapping, overrides), name, overridden)
    if not config.output.strip():
        raise InputError(f"{name}: output: is empty; name a folder for the results")
    return _with_absolute_paths(config, folder or ".")


def apply_overrides(mapping: Mapping[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """A copy of `mapping` with each `KEY=VALUE` applied. A value reads as it would in the file."""
    result = dict(mapping)
    for override in overrides:
        key, equals, text = (part.strip() for part in override.partition("="))
        if not equals or not all(key.split(".")):
            raise InputError(f"--set {override}: expected KEY=VALUE, as in --set blocks.size=10")
        result = with_value(result, key, _override_value(text, f"--set {key}"))
    return result


def with_value(mapping: Mapping[str, Any], dotted_key: str, value: Any) -> dict[str, Any]:
    """A copy of `mapping` in which a key such as `blocks.size` has this value."""
    key, _, rest = dotted_key.partition(".")
    if rest:
        section = mapping.get(key)
        value = with_value(section if isinstance(section, Mapping) else {}, rest, value)
    return {**mapping, key: value}


def is_url(path: str) -> bool:
    return re.match(r"[A-Za-z][A-Za-z0-9+.-]+(://|::)", path) is not None


def resolve_path(path: str, folder: str | os.PathLike[str]) -> str:
    """An absolute path, with `~` expanded; a URL is kept as it is."""
    return path if is_url(path) else os.path.abspath(os.path.join(folder, os.path.expanduser(path)))


def _override_value(text: str, source: str) -> Any:
    # Paths and globs are typed bare, whatever YAML would make of their * # or :
    is_yaml = re.fullmatch(r"""[\w.+~-]*|\{.*\}|\[.*\]|".*"|'.*'""", text) and text not in ("-", "---", "...")
    return parse_yaml(text, source) if is_yaml else text


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _with_absolute_paths(config: RunConfig, folder: str | os.PathLike[str]) -> RunConfig:
    paths = {key: getattr(config.data, key) for key in ("networks", "nodes", "atlas", "labels", "covariates")}
    data = config.data.model_copy(
        update={key: resolve_path(path, folder) for key, path in paths.items() if path}
    )
    model = config.model
    if model.prior_mode not in NAMED_PRIOR_MODES:
        model = model.model_copy(update={"prior_mode": resolve_path(model.prior_mode, folder)})
    return config.model_copy(
        update={"data": data, "model": model, "output": resolve_path(config.output, folder)}
    )
