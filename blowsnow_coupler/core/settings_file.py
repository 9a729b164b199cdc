"""Settings files: TOML with a format version, where an unknown key is an error rather than a silent default."""

import json
import os
from collections.abc import Collection, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from .errors import InputError
from .options import Options
from .storage import replacing

OPTIONS_VERSION = 1

_LARGEST = 10_000_000


def read_toml(path: Path) -> dict[str, Any]:
    """As any editor saves it."""
    import tomllib

    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST + 1)
        if len(raw) > _LARGEST:
            raise InputError(f"{path} is larger than the limit of {_LARGEST // 10**6} MB for settings; is it data?")
        utf16 = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(raw.decode("utf-16" if utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8, as TOML must be; save it with that encoding") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not TOML, or not valid TOML: {error}") from None


def read_settings(path: Path, *, version: int, keys: Collection[str]) -> dict[str, Any]:
    """The file's content, apart from its `format_version`, which must not be newer than `version`."""
    settings = read_toml(path)
    found = settings.pop("format_version", None)
    if found not in range(1, version + 1):
        raise InputError(f"{path} must start with `format_version = {version}`, but its version is {found}")
    return known_table(settings, keys, str(path))


def known_table(table: Any, keys: Collection[str], where: str) -> dict[str, Any]:
    """`table`, if it is one and has no keys but these."""
    if not isinstance(table, Mapping):
        raise InputError(f"{where} must be a table")
    for key in table:
        if key not in keys:
            from difflib import get_close_matches

            close = get_close_matches(key, list(keys), 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the settings are {', '.join(keys)}"
            raise InputError(f"{where} has no setting {key!r}; {hint}")
    return dict(table)


def options_from(table: Any, where: str) -> Options:
    """The `Options` of an `[options]` table, which may start from a `preset`."""
    chosen = known_table(table, ["preset", *(field.name for field in fields(Options))], f"[options] in {where}")
    return Options.preset(chosen.pop("preset"), **chosen) if "preset" in chosen else Options(**chosen)


def read_options(path: str | os.PathLike[str], **changes: Any) -> Options:
    """The options of a settings file, such as `blowsnow verify --fit` writes, with any `changes`."""
    table = read_settings(Path(path), version=OPTIONS_VERSION, keys=["options"]).get("options")
    if not isinstance(table, Mapping):
        raise InputError(f"{path} has no [options] table")
    try:
        return options_from({**table, **changes}, "it")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_options(path: Path, options: Options, comments: Collection[str]) -> None:
    """Those that differ from the defaults, whole or not at all. `threads` belongs to a machine, and is left out."""
    plain = asdict(Options(scheme=options.scheme)) | {"scheme": Options.scheme, "threads": options.threads}
    changed = {name: value for name, value in asdict(options).items() if value != plain[name]}
    tables = {f"options.{name}": changed.pop(name) for name in list(changed) if isinstance(changed[name], dict)}
    lines = [*(f"# {comment}" for comment in comments), f"format_version = {OPTIONS_VERSION}"]
    for title, table in ({"options": changed} | tables).items():
        lines += ["", f"[{title}]", *(f"{name} = {json.dumps(value)}" for name, value in table.items())]
    with replacing(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")
