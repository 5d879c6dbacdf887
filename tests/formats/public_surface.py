"""Everything that a user's program can rely on, as a list of lines.

At a release: `python tests/formats/public_surface.py > tests/formats/public_VERSION.txt`.
"""

import inspect
from dataclasses import fields, is_dataclass
from typing import get_args

import typer
from pydantic import BaseModel

import fishens
from fishens.api.results import TABLES
from fishens.api.settings import Settings
from fishens.cli.app import app


def python():
    for name in fishens.__all__:
        item = getattr(fishens, name)
        yield f"python {name}"
        if inspect.isfunction(item):
            for position, given in enumerate(inspect.signature(item).parameters.values()):
                yield f"python {name} takes {given.name}"
                if given.kind is given.POSITIONAL_OR_KEYWORD:
                    yield f"python {name} takes {given.name} at {position}"
                if given.default is not given.empty:
                    yield f"python {name} does without {given.name}"
        else:
            own = [field.name for field in fields(item)] if is_dataclass(item) else []
            yield from (f"python {name}.{a}" for a in {*own, *vars(item)} if not a.startswith("_"))


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        for position, given in enumerate(command.params):
            if given.param_type_name == "argument":
                yield f"command {name} argument {position}"
            else:
                yield from (f"command {name} {flag}" for flag in given.opts + given.secondary_opts)


def settings(model=Settings, prefix=""):
    def sections(annotation):
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return [annotation]
        return [section for part in get_args(annotation) for section in sections(part)]

    for name, field in model.model_fields.items():
        for spelling in getattr(field.validation_alias, "choices", [field.alias or name]):
            yield f"setting {prefix}{spelling}"
            for section in sections(field.annotation):
                yield from settings(section, f"{prefix}{spelling}.")


def surface():
    columns = (f"column {t.name}.{c.name} {c.kind}" for t in TABLES.values() for c in t.columns)
    return {*python(), *commands(), *settings(), *columns}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
