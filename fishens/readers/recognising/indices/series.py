"""What stands beside a table's catches, as series of its stocks. Two series are never spliced."""

import numpy as np
import pandas as pd

from fishens.readers.indices.errors import as_cv, scale_of
from fishens.readers.notes import Notes
from fishens.readers.opening.sheet import Array
from fishens.readers.recognising.identity import JOIN, Identity
from fishens.readers.recognising.indices.columns import subject
from fishens.readers.recognising.labels import Label, groups
from fishens.readers.recognising.records import Beside
from fishens.readers.recognising.vocabulary import GEARS
from fishens.readers.words import key, stems

COLUMNS = ["stock", "series", "year", "index", "cv", "kind", "timing"]
_SEASONS = 4  # an index with more values in a year than this is not a few seasonal surveys


def known_status(identity: Identity, rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The rows of catch with any known B/Bmsy and F/Fmsy."""
    for name in ("bbmsy", "ffmsy"):
        if frames := [_of_stocks(identity, b) for b in identity.records.beside if b.kind == name]:
            given = _agreed(identity, pd.concat(frames), ["stock", "year"], name, notes)
            known = given[["stock", "year", "value"]].rename(columns={"value": name})
            rows = rows.merge(known, how="outer")
    return rows


def index_rows(identity: Identity, catch: Array, notes: Notes) -> pd.DataFrame:
    """Every index of a table, with each stock as its position. `catch` is each record's."""
    records = identity.records
    frames = [_index(identity, one, notes) for one in records.beside if one.kind == "index"]
    surveyed = [stock for frame in frames for stock in frame["stock"].unique()]
    for effort in (one for one in records.beside if one.kind == "effort"):
        cpue = _catch_per_effort(identity, effort, catch)
        # Beside an index, effort is most likely what that index was worked out from.
        if not records.table.settings.index_column:
            cpue = cpue[~cpue["stock"].isin(surveyed)]
        if len(cpue):
            message = (
                f"The catch divided by {effort.name} is used as an index (CPUE), which assumes "
                "that a unit of effort fishes as well in every year. --index-column none stops it."
            )
            notes.add_general(records.sheet, "index_from_effort", message)
            frames.append(cpue)
        else:
            message = f"{effort.name} is not used: there is an index, or no catch to divide by it."
            notes.add_general(records.sheet, "effort_not_used", message)
    frames = [frame for frame in frames if len(frame)] or [pd.DataFrame()]
    return pd.concat(frames, ignore_index=True).reindex(columns=COLUMNS)


def _twin(label: Label, beside: Beside) -> Label | None:
    """A label of the catches, as it is on the records beside them."""
    same = (
        o for o in beside.records.labels if (o.header, o.column) == (label.header, label.column)
    )
    return next(same, None)


def _of_stocks(identity: Identity, beside: Beside) -> pd.DataFrame:
    """Some records' years and values, with the stock whose labels they share."""
    count, records = len(identity.stock), beside.records
    twins = [(label, _twin(label, beside)) for label in identity.keys]
    both = [np.concatenate([own.codes, twin.codes]) for own, twin in twins if twin]
    group = groups(np.zeros(count + len(records.year), int), *both)
    owners = pd.DataFrame({"group": group[:count], "stock": identity.stock}).drop_duplicates()
    frame = pd.DataFrame({"group": group[count:], "year": records.year, **records.values})
    return frame.assign(record=np.arange(len(frame))).merge(owners).drop(columns="group")


def _index(identity: Identity, beside: Beside, notes: Notes) -> pd.DataFrame:
    frame = _of_stocks(identity, beside).dropna(subset="value")
    if strays := np.isfinite(beside.records.values["value"]).sum() - frame["record"].nunique():
        message = f"Left out {max(strays, 1):,} values of {beside.name} that have no catch series."
        notes.add_general(identity.records.sheet, "index_not_read", message)
    frame = frame.assign(series=beside.name, kind=_kind(beside, frame["record"].to_numpy()))
    labels = [label for label in beside.records.labels if _may_divide(label, identity)]
    for label in sorted(labels, key=lambda label: label.role.name not in ("series", "part")):
        texts = pd.Series(np.array(label.texts, object)[label.codes[frame["record"]]], frame.index)
        frame["series"] = _divided(frame, texts, label.role.name)
    if "timing" in frame:
        frame["series"] = _divided(frame, frame["timing"].map("{:.2f}".format), "period")
    if (errors := _errors_of(identity, beside)) is not None:
        frame = _with_errors(identity, frame, beside, errors)
    frame = _agreed(identity, frame, ["stock", "series", "year"], "index", notes)
    frame = frame.rename(columns={"value": "index"})
    if "error" in frame:
        scale = scale_of(errors.name if errors else beside.error)
        frame["cv"] = as_cv(frame.assign(scale=scale), notes)
    return frame


def _may_divide(label: Label, identity: Identity) -> bool:
    names_stock = any(label.header == own.header for own in identity.keys)
    roles = ("series", "part", "country", "area", "name", "period")
    return not names_stock and label.role.name in roles


def _divided(frame: pd.DataFrame, texts: pd.Series, role: str) -> pd.Series:
    """The names of series, with a label added to those that are several series by it."""
    series = [frame["stock"], frame["series"]]
    years = frame["value"].groupby([*series, frame["year"]])
    values = texts.groupby(series).transform("nunique")
    clashes = (years.transform("nunique") > 1).groupby(series).transform("any")
    if role == "period":
        several = clashes & (values <= _SEASONS)
    else:
        # One index may be repeated on the row of each fleet. A survey is the same whoever fishes.
        overlap = texts.groupby([*series, frame["year"]]).transform("nunique") > 1
        shared = overlap.groupby(series).transform("any")
        shared |= (frame["kind"] == "survey") & (role != "series")
        several = clashes | ~shared
    several &= (values > 1) & (texts != "")
    return frame["series"].mask(several, frame["series"] + JOIN + texts.astype("str"))


def _kind(beside: Beside, records: Array) -> Array | str | None:
    for label in beside.records.labels:
        if key(label.header) in ("kind", "indexkind", "indextype"):
            return np.array([_kind_in(text) for text in label.texts], object)[label.codes[records]]
    return _kind_in(beside.name)


def _kind_in(name: str) -> str | None:
    if stems(name) & {"survey", "survb", "acoustic"}:
        return "survey"
    return "cpue" if stems(name) & {"cpue", "lpue"} else None


def _errors_of(identity: Identity, index: Beside) -> Beside | None:
    """The rows that give the errors of an index that is itself in rows."""
    beside = identity.records.beside
    alone = sum(one.kind == "index" for one in beside) == 1
    for errors in (one for one in beside if one.kind == "error"):
        if subject(errors.name) == subject(index.name) or (alone and not subject(errors.name)):
            return errors
    return None


def _with_errors(
    identity: Identity, frame: pd.DataFrame, index: Beside, errors: Beside
) -> pd.DataFrame:
    given = _of_stocks(identity, errors).rename(columns={"value": "error"})
    on = ["stock", "year"]
    for label in index.records.labels:
        if _may_divide(label, identity) and (twin := _twin(label, errors)):
            on.append(f"label {len(on)}")
            frame = frame.assign(**{on[-1]: label.codes[frame["record"]]})
            given[on[-1]] = twin.codes[given["record"]]
    given = given.loc[:, ~given.columns.duplicated()][[*on, "error"]].drop_duplicates(on)
    return frame.drop(columns="error", errors="ignore").merge(given, how="left")


def _agreed(
    identity: Identity, frame: pd.DataFrame, keys: list[str], name: str, notes: Notes
) -> pd.DataFrame:
    """An index or a status is never added up: the rows of a year must agree on it."""
    frame = frame.dropna(subset="value")
    if not frame.duplicated(keys).any():
        return frame
    differs = frame.groupby(keys)["value"].transform("nunique") > 1
    clashes = frame[differs].sort_values(["stock", "year"])
    message = f"Left out the {name} of {{}}: its rows give different values."
    stock, year = clashes["stock"].to_numpy(), clashes["year"].to_numpy()
    notes.add_years(identity.names, stock, year, f"{name}_left_out", message)
    return frame[~differs].drop_duplicates(keys)


def _catch_per_effort(identity: Identity, effort: Beside, catch: Array) -> pd.DataFrame:
    """Each fleet's catch over its own effort, since fleets count their effort differently."""
    records = identity.records
    spent = _of_stocks(identity, effort)
    caught = pd.DataFrame({"stock": identity.stock, "year": records.year, "catch": catch})
    on = ["stock", "year"]
    spent["series"] = f"catch per {effort.name}"
    for label in identity.parts:
        twin = _twin(label, effort)
        if twin and stems(label.header) & GEARS and len(label.among()) > 1:
            on.append(f"label {len(on)}")
            caught[on[-1]], spent[on[-1]] = label.codes, twin.codes[spent["record"]]
            spent["series"] += JOIN + pd.Series(label.texts)[spent[on[-1]]].to_numpy()
    # A year in which some of the catch has no effort would seem too good.
    lacking = spent["value"].isna() & (spent["caught"] > 0 if "caught" in spent else False)
    totals = spent.assign(lacking=lacking).groupby([*on, "series"], as_index=False)
    frame = totals[["value", "lacking"]].sum()
    frame = frame.merge(caught.dropna().groupby(on, as_index=False)["catch"].sum())
    frame = frame[(frame["value"] > 0) & (frame["lacking"] == 0)]
    return frame.assign(index=frame["catch"] / frame["value"], kind="cpue")
