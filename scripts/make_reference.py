"""Write docs/reference/ from the declarations of commands, settings and tables.

With --check, write nothing and fail if a page is out of date.
"""

import inspect
import json
import sys
from pathlib import Path
from types import UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import typer

import fishens
from fishens.api.results import TABLES
from fishens.api.settings import Settings, sections_in
from fishens.cli.app import app

FOLDER = Path(__file__).parent.parent / "docs" / "reference"
BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def table(headers, rows):
    def cell(text):
        return " ".join(str(text).split()).replace("|", "\\|")

    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def option_row(parameter):
    if parameter.param_type_name == "argument":
        return [f"`{parameter.metavar}`", parameter.help or ""]
    value = "" if parameter.is_flag else f" {parameter.metavar or 'VALUE'}"
    # A bar within code in a table is drawn differently by the site and by a repository's viewer.
    value = value.replace("|", "` or `")
    shown = parameter.default not in (None, False, [], ())
    default = f" Default: {parameter.default}." if shown else ""
    names = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return [f"`{names}{value}`", f"{parameter.help}{default}"]


def commands():
    groups = {}
    for name, command in typer.main.get_command(app).commands.items():
        panels = {}
        for parameter in command.params:
            panels.setdefault(parameter.rich_help_panel or None, []).append(option_row(parameter))
        own = panels.pop(None, [])
        yield f"## {name}\n\n{command.help}"
        # A command that takes only part of a group lists that part as its own.
        for panel, rows in list(panels.items()):
            if groups.setdefault(panel, rows) != rows:
                own += panels.pop(panel)
        if own:
            yield table(["argument or option", "meaning"], own)
        if panels:
            links = [f"[{panel}](#{panel.lower().replace(' ', '-')})" for panel in panels]
            yield f"Also takes: {', '.join(links)}."
    for panel, rows in groups.items():
        yield f"## {panel}\n\n{table(['option', 'meaning'], rows)}"


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices(part)]


def numbers(annotation):
    """The numeric forms that a setting takes, in words."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return numbers(parts[0])
    if origin in (Union, UnionType):
        return [form for part in parts for form in numbers(part)]
    if origin is tuple and len(parts) == 2 and all(map(numbers, parts)):
        return ["a range `[low, high]`"]
    return ["a number"] if annotation in (int, float) else []


def setting_rows(model, values, prefix):
    """`values` are the defaults at this place, which may differ from the section's own."""
    for name, field in model.model_fields.items():
        name = field.alias or name
        key, value = prefix + name, values.get(name)
        inner = sections_in(field.annotation)
        if inner and field.annotation is inner[0]:
            yield from setting_rows(inner[0], value or {}, f"{key}.")
            continue
        limits = [
            f"{sign} {getattr(rule, bound):,}"
            for rule in field.metadata
            for bound, sign in BOUNDS.items()
            if hasattr(rule, bound)
        ]
        words = choices(field.annotation)
        allowed = ", ".join([code(words), *numbers(field.annotation)] if words else limits)
        default = f"`{json.dumps(value, ensure_ascii=False)}`" if name in values else "required"
        if not field.description:
            raise SystemExit(f"The setting {key} has no description.")
        yield [f"`{key}`", default, allowed, field.description]
        for section in inner:
            defaults = {
                own: item.get_default(call_default_factory=True)
                for own, item in section.model_fields.items()
                if not item.is_required()
            }
            plain = section.model_construct(**defaults).model_dump(mode="json")
            place = ".NAME." if get_origin(field.annotation) is dict else "."
            yield from setting_rows(section, plain, key + place)


def settings():
    yield (
        "Give settings in a YAML file (`--config`), one section for each step, or one at a time "
        "(`--set dlm.models=cmsy,sscom`). `--set` wins over the file, and a command's own option "
        "over both. In Python, pass `settings=` a file or a mapping, whose keys may be dotted."
    )
    defaults = Settings().model_dump(mode="json")
    for name, field in Settings.model_fields.items():
        name = field.alias or name
        rows = setting_rows(field.annotation, defaults[name], f"{name}.")
        yield f"## {name}\n\n{table(['key', 'default', 'allowed', 'meaning'], rows)}"


def tables():
    yield "Each table is a Parquet file in a [result folder](../running.md#result-folders)."
    for declared in TABLES.values():
        facts = [declared.description.rstrip(".")]
        facts += [f"Key: {code(declared.key)}"] if declared.key else []
        facts += [f"Written by {code(declared.written_by)}"] if declared.written_by else []
        facts += ["Also written as CSV"] if declared.also_csv else []
        rows = [
            [
                f"`{column.name}`",
                column.kind + (", optional" if column.optional else ""),
                column.description + (f" ({code(column.choices)})" if column.choices else ""),
            ]
            for column in declared.columns
        ]
        yield f"## {declared.name}\n\n{'. '.join(facts)}."
        yield table(["column", "type", "meaning"], rows)


def python():
    yield "These names, the command line and the tables are public. All else may change."
    for name in sorted(fishens.__all__, key=lambda name: (name[0].isupper(), name)):
        item = getattr(fishens, name)
        yield f"## {name}"
        if inspect.isfunction(item):
            signature = inspect.signature(item)
            bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
            yield f"```python\nfishens.{name}{inspect.Signature(bare)}\n```"
        yield inspect.getdoc(item)


def main():
    pages = {"Commands": commands, "Settings": settings, "Tables": tables, "Python": python}
    FOLDER.mkdir(exist_ok=True)
    for title, parts in pages.items():
        head = f"<!-- Written by `make docs` from the declarations in the code. -->\n\n# {title}"
        text = "\n\n".join([head, *parts()]) + "\n"
        path = FOLDER / f"{title.lower()}.md"
        if "--check" not in sys.argv:
            path.write_text(text, encoding="utf-8")
        elif not path.exists() or path.read_text(encoding="utf-8") != text:
            raise SystemExit(f"docs/reference/{path.name} is out of date: run `make docs`.")


if __name__ == "__main__":
    main()
