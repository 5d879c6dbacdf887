"""How a catch file is read and cleaned."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fishens.core.settings import Section


def _as_text(value: Any) -> Any:
    """YAML reads a name such as 27 as a number."""
    return str(value) if isinstance(value, int | float) else value


def _as_names(value: Any) -> Any:
    """One name or a list. Names hold commas, so text is never split."""
    if value is None:
        return []
    return [value] if isinstance(value, str | int | float) else value


Name = Annotated[str, BeforeValidator(_as_text)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_as_names)]
Year = Annotated[int, Field(ge=0, le=9999)]
Layout = Literal["long", "years_across", "stocks_across"]


class ImportSettings(Section):
    """How a catch file is read and cleaned. What is left unset is worked out from the file."""

    layout: Layout | None = None
    """A row for each stock and year, a column for each year, or a column for each stock."""
    sheet: Names = ()
    """The sheets of a workbook, or files of a zip, to read. By default, all that hold catches."""
    header_row: Annotated[int, Field(ge=1)] | None = None
    """The row of the catch file that holds the headers, counted from 1."""
    stock_column: Names = ()
    """The columns that together identify a stock."""
    year_column: Name | None = None
    """The column of years."""
    catch_column: Names = ()
    """The column of catch. Several columns are added together."""
    index_column: Names = ()
    """The columns of abundance indices or of effort, or `none` to read no index."""
    bbmsy_column: Name | None = None
    """The column of known B/Bmsy, or `none` to read none."""
    sum: bool | None = None
    """Whether to add up a stock's rows within a year, or the columns of `stocks_across`.
    By default, only rows that differ in a fleet, gear, month or the like are added."""
    encoding: str | None = None
    """The encoding of text files, such as `cp1250`. UTF-8 and UTF-16 are always recognised."""
    separator: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = None
    """What separates the cells of the catch file."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, for files whose numbers could be read either way."""
    dash: Literal["zero", "missing"] | None = None
    """What a catch of `-` means. Tables with FAO's symbols mean zero."""
    zero: Literal["zero", "missing"] | None = None
    """What a catch of 0 means. Unless this is set it is no catch, with a warning where it stands
    between full catches."""
    where: dict[Name, Names] = Field(default_factory=dict)
    """Keep the rows in which each named column has one of these values. `*` matches any text."""
    first_year: Year | None = None
    """Leave out earlier years."""
    last_year: Year | None = None
    """Leave out later years."""
    min_years: int = Field(default=10, ge=5, le=1000)
    """A stock with a shorter series is skipped."""
    max_gap: int = Field(default=3, ge=0, le=10)
    """The longest run of missing years that is interpolated."""

    @property
    def reads_no_index(self) -> bool:
        return any(name.strip().lower() == "none" for name in self.index_column)

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.last_year is not None and (self.first_year or 0) > self.last_year:
            raise ValueError("first_year must not be after last_year")
        return self
