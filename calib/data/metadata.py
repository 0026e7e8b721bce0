"""What is recorded about a dataset beside its rows: the content of dataset.toml."""

from typing import Literal

from pydantic import Field

from calib.schema import Declaration

Kind = Literal["measured", "digitised", "summary", "synthetic", "unstated"]


class StoredShape(Declaration):
    """The options of `calib.load` with which a workbook is read, unless the user gives others."""

    sheet: list[str] = Field(default_factory=list)
    join: list[str] = Field(default_factory=list)
    on: list[str] = Field(default_factory=list)
    long: list[str] = Field(default_factory=list)


class Metadata(Declaration):
    title: str = ""
    source: str = ""
    kind: Kind = "unstated"
    notes: str = ""
    group: str | list[str] | None = None
    """The column whose equal values mark rows that are not independent; or several, the outermost first."""
    file: str = Field(default="data.csv", pattern=r"^[\w-][\w.-]*$")
    checksum: str = ""
    shape: StoredShape | None = None
    cov_divisor: Literal["n", "n-1"] = "n-1"
    """For summaries: what the variance behind a CoV was divided by."""
    units: dict[str, str] = Field(default_factory=dict)
    assumed: dict[str, str] = Field(default_factory=dict)
    """Columns that the source does not give, each with the reason for its values."""
    columns: dict[str, str] = Field(default_factory=dict)
    """Meanings of columns that the glossary does not have."""
    warnings: list[str] = Field(default_factory=list)
    """What was doubtful in the file that it was added from."""
    merged: dict[str, list[int]] = Field(default_factory=dict)
    """By column, the rows that were merged cells in that file."""
