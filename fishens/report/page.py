"""A result as one HTML page, which needs no other file and no network."""

import base64
import hashlib
import io
import re
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module, resources
from typing import Any

import jinja2
import yaml
from markupsafe import Markup

from fishens import __version__
from fishens.core.errors import InputError, listed
from fishens.core.memory import give_back
from fishens.core.results import Result
from fishens.report.parts import SIGNATURE, Chart, Page
from fishens.report.status import page as status
from fishens.report.status.data.stock import stock_names
from fishens.report.status.tables import skipped_stocks

MOST_SHOWN = 500  # rows of a table, until the reader asks for more

# The module that lays out a result, by a table that only its kind has. All import matplotlib.
_KINDS = {"metrics": "evaluation", "advice": "ccda", "truth": "eco", "catch_advice": "advice"}


def render(result: Result, stocks: Sequence[str] = (), by: Sequence[str] = ()) -> str:
    """The whole page. `stocks` are listed first and opened, however many others there are."""
    content = _encoded(_lay_out(result, stocks, by), result)
    # The page's parts, which for many stocks are several times its size, are gone by now.
    give_back()
    return content.decode()


def _encoded(page: Page, result: Result) -> bytes:
    give_back()
    script = "\n".join(map(_asset, ["table.js", *page.scripts]))
    pieces = (
        _environment()
        .get_template(page.template)
        .generate(
            page=page,
            result=result,
            inputs=[entry | {"name": _file_name(entry["name"])} for entry in result.inputs],
            settings=yaml.safe_dump(result.settings, sort_keys=False, allow_unicode=True),
            style=Markup("\n".join(map(_asset, ["style.css", *page.styles]))),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            **page.extras,
        )
    )
    # A file's name may hold bytes that are not text.
    html = io.TextIOWrapper(content := io.BytesIO(), "utf-8", errors="replace", newline="")
    html.writelines(pieces)
    html.flush()
    return content.getvalue()


def charts(result: Result, stocks: Sequence[str] = (), by: Sequence[str] = ()) -> list[Chart]:
    """The figures that can be saved: with `stocks`, those stocks' alone."""
    if _kind(result) is None:
        from fishens.report.status.figures.charts import status_charts

        return status_charts(result, _checked(result, stocks), by)
    blocks = [
        block for section in _lay_out(result, stocks, by).sections for block in section.blocks
    ]
    return [block for block in blocks if isinstance(block, Chart)]


def _kind(result: Result) -> str | None:
    """The module for a result, or none for a result of stocks."""
    for table, module in _KINDS.items():
        if table in result.tables:
            return module
    if "status" in result.tables or {"catch", "stocks"} <= set(result.tables):
        return None
    raise InputError(f"This result of {result.command} has no tables that a report draws.")


def _lay_out(result: Result, stocks: Sequence[str], by: Sequence[str]) -> Page:
    module = _kind(result)
    if by and (module or "status" not in result.tables):
        raise InputError(f"A report of {result.command} has no shares to group. Leave out --by.")
    if module is None:
        return status.page(result, _checked(result, stocks), by)
    if module == "advice":
        return import_module("fishens.report.advice.page").page(result, _checked(result, stocks))
    if stocks:
        raise InputError(f"A report of {result.command} draws no single stock. Leave out --stock.")
    return import_module(f"fishens.report.{module}.page").page(result)


def _checked(result: Result, stocks: Sequence[str]) -> list[str]:
    """The ids of the stocks that a user gave by id, or by the name that the page shows."""
    if not stocks:
        return []
    known = result["status" if "status" in result.tables else "stocks"]["stock"]
    ids: dict[str, list[str]] = {}
    for stock, name in stock_names(result).items():
        ids.setdefault(name, []).append(stock)
    ids |= {stock: [stock] for stock in known}
    skipped = skipped_stocks(result)
    for name in stocks:
        if name not in ids:
            lower = {other.lower(): other for other in ids}
            near = get_close_matches(name.lower(), lower, n=1)
            hint = f"Did you mean {lower[near[0]]}?" if near else f"It has {listed(sorted(known))}."
            raise InputError(f"This result has no stock named {name}. {hint}")
        if skipped.keys() >= set(ids[name]):
            why = skipped[ids[name][0]]
            raise InputError(f"The stock {name} was skipped, so it has no chart: {why}")
    return list(dict.fromkeys(one for name in stocks for one in ids[name] if one not in skipped))


def _file_name(path: str) -> str:
    """A page is passed on, and the folders on the analyst's machine should not go with it."""
    return re.split(r"[/\\]", path.rstrip("/\\"))[-1]


def _asset(name: str) -> str:
    path = name if "/" in name else f"templates/{name}"
    return resources.files("fishens.report").joinpath(path).read_text(encoding="utf-8")


def _panels(chart: Chart) -> Any:
    from fishens.report.drawing import page_panels

    return page_panels(chart)


def _markdown(text: str) -> Markup:
    """A document of ours, which may quote users' text: it gets no HTML, links or images."""
    from markdown_it import MarkdownIt

    parser = MarkdownIt("zero").enable(["heading", "list", "table", "backticks", "escape"])
    untitled = re.sub(r"\A# .*", "", text)  # its section has the title
    return Markup(re.sub(r"<(/?)h\d>", r"<\1h3>", parser.render(untitled)))


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"version": __version__, "signature": SIGNATURE, "most": MOST_SHOWN}
    environment.filters |= {
        "panels": _panels,
        "markdown": _markdown,
        "kind": lambda block: type(block).__name__,
    }
    return environment
