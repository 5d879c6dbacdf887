"""The options that commands share, and how every command starts and ends."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishens.cli import remarks, terminal
from fishens.core import progress
from fishens.core.defaults import DEFAULT_SEED
from fishens.core.errors import FishensError

if TYPE_CHECKING:
    from fishens.api.settings import Settings
    from fishens.core.results import Result

STRICT_STATUS = 3
INTERRUPTED_STATUS = 130


def _shared(*names: str, **details: Any) -> Any:
    return typer.Option(*names, rich_help_panel="Shared options", **details)


Quiet = Annotated[bool, _shared("--quiet", "-q", help="Print only errors and failed checks.")]
Json = Annotated[bool, _shared("--json", help="Print the summary as JSON.")]
Debug = Annotated[bool, _shared("--debug", help="Show the traceback of an error.")]


@dataclass(kw_only=True)
class Run:
    """The shared options, as given to one command."""

    command: str
    out: Annotated[
        Path | None,
        _shared("--out", "-o", metavar="DIR", help="Result folder (default: results/COMMAND)."),
    ] = None
    config: Annotated[
        Path | None, _shared("--config", "-c", metavar="FILE", help="YAML file of settings.")
    ] = None
    assignments: Annotated[
        list[str] | None,
        _shared("--set", metavar="SECTION.KEY=VALUE", help="Change one setting. Repeatable."),
    ] = None
    seed: Annotated[int, _shared("--seed", metavar="N", help="Random seed.")] = DEFAULT_SEED
    jobs: Annotated[
        int | None, _shared("--jobs", metavar="N", help="Processes (default: the usable cores).")
    ] = None
    scheduler: Annotated[
        str | None, _shared("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None
    strict: Annotated[
        bool, _shared("--strict", help="Exit 3 if a stock was skipped or a check failed.")
    ] = False
    quiet: Quiet = False
    json: Json = False
    debug: Debug = False

    @property
    def folder(self) -> Path:
        return self.out or Path("results") / self.command

    def settings(self, flags: Mapping[str, Any] | None = None) -> "Settings":
        """The config, then `--set`, then those of the command's own flags that were given."""
        from fishens.api.settings import parse_assignment
        from fishens.api.step import load_settings

        given = {key: value for key, value in (flags or {}).items() if value is not None}
        return load_settings(self.config, *map(parse_assignment, self.assignments or []), given)

    def options(self, flags: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The keyword arguments of a public function that draws random numbers in parallel."""
        where = {"seed": self.seed, "jobs": self.jobs, "scheduler": self.scheduler}
        return {"settings": self.settings(flags), **where}

    def finish(self, result: "Result", show: "Callable[[Result], None]") -> None:
        """Save the result, print the summary and then what needs care, and set the exit status."""
        from fishens.core.folders import REPORT
        from fishens.core.results import to_json

        result.save(self.folder)
        if self.json:
            frame = {"command": self.command, "out": str(self.folder)}
            in_full = {"warnings": result.warnings, "failures": result.failures}
            typer.echo(to_json(frame | result.summary | in_full))
        elif not self.quiet:
            show(result)
        remarks.show(result.failures, [] if self.quiet else result.warnings)
        if not (self.json or self.quiet):
            page = f": open {self.folder / REPORT}" if REPORT in result.documents else ""
            terminal.line(f"Results are in {self.folder}{page}")
        if self.strict and result.failures:
            raise typer.Exit(STRICT_STATUS)


@contextmanager
def guarded(*, quiet: bool, debug: bool) -> Iterator[None]:
    """Show progress, and turn any failure into a short message and an exit status."""
    try:
        with progress.listening(progress.Listener() if quiet else terminal.Progress()):
            yield
    except (typer.Exit, BrokenPipeError):
        raise
    except KeyboardInterrupt:
        terminal.line("Interrupted. Any earlier result is whole.", stderr=True)
        raise typer.Exit(INTERRUPTED_STATUS) from None
    except Exception as error:
        ours = not isinstance(error, FishensError)
        message = str(error)
        if debug:
            import traceback

            traceback.print_exc()
        if ours:
            first = message.strip().partition("\n")[0][:200]
            message = (
                f"fishens failed ({type(error).__name__}: {first}).\n"
                "Run again with --debug, and report what it prints."
            )
        terminal.line(f"Error: {message}", "red", stderr=True)
        raise typer.Exit(getattr(error, "exit_status", 1)) from None


def with_shared_options(name: str, function: Callable[..., None]) -> Callable[..., None]:
    """Turn `function(run, its own parameters...)` into a Typer command.

    A keyword-only parameter whose type is a dataclass of options stands for those options.
    """
    own = _parameters(function)[1:]
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    options = [
        *(option for option in own if option.name not in groups),
        *(option for group in groups.values() for option in _parameters(group)),
        *_parameters(Run)[1:],
    ]

    @wraps(function)
    def command(**arguments: Any) -> None:
        arguments["command"] = name
        for parameter, group in {"run": Run, **groups}.items():
            arguments[parameter] = group(
                **{p.name: arguments.pop(p.name) for p in _parameters(group)}
            )
        run = arguments.pop("run")
        with guarded(quiet=run.quiet, debug=run.debug):
            from fishens.core.folders import check_writable, warn_of_held_files

            check_writable(run.folder)
            warn_of_held_files(run.folder)
            function(run, **arguments)

    command.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
    command.__annotations__ = {option.name: option.annotation for option in options}
    return command


def _parameters(function: Any) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())
