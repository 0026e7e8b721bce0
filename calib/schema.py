"""Stored declarations: versioned TOML, checked by pydantic, with errors a user can act on."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from calib.errors import InputError, nearest
from calib.files import read_bytes

# Of datasets, formula files, studies and results.json. Saved fits have their own.
FORMAT_VERSION = 1


def check_version(version: Any, where: object, newest: int = FORMAT_VERSION) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{where}: the format version is {version!r}. Write version = {newest}.")
    if version > newest:
        raise InputError(f"{where} has format version {version}; this calib reads {newest}. Upgrade calib.")


def read_text(path: Path) -> str:
    content = read_bytes(path)
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def read_toml(path: Path) -> dict[str, Any]:
    """The file's content without its `version`; a file that states none is version 1."""
    try:
        table = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        escapes = line and "\\" in read_text(path).split("\n")[int(line[1]) - 1]
        remedy = (
            "Within double quotes a backslash begins an escape; write a path with /."
            if escapes
            else "Correct that line; text needs quotes."
        )
        raise InputError(f"{path} is not valid TOML: {error}. {remedy}") from None
    check_version(table.pop("version", 1), path)
    return table


class Declaration(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def from_table(cls, table: Mapping[str, Any], where: object) -> Self:
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            # A misspelt key also shows as a missing one; the misspelling is the cause.
            problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
            raise InputError(f"{where}: {_explain(problem)}") from None


def _known_keys(model: type[BaseModel] = Declaration) -> set[str]:
    return set(model.model_fields).union(*(_known_keys(child) for child in model.__subclasses__()))


def _explain(problem: Mapping[str, Any]) -> str:
    place = ".".join(str(part + 1 if isinstance(part, int) else part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        key = str(problem["loc"][-1])
        match = nearest(key, sorted(_known_keys() - {key}))
        return f"unknown key '{place}'. " + (f"Did you mean '{match}'?" if match else "Remove it.")
    if problem["type"] == "missing":
        return f"the key '{place}' is missing. Add it."
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    message += "" if message.endswith("?") else "."
    return f"{place}: {message}" if place else message
