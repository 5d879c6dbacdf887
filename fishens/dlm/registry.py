"""The members. Each is the folder of its name, and all else learns of them here."""

from importlib import import_module
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from fishens.dlm.description import Description
    from fishens.dlm.member import Member

# Names alone, so that `--help` can list them without importing anything.
NAMES = (
    "cmsy",
    "comsir",
    "sscom",
    "mprm",
    "spm",
)


def description(name: str) -> "Description":
    return cast("Description", import_module(f"fishens.dlm.{name}").DESCRIPTION)


def member(name: str) -> "Member":
    """The member's model. Loading it loads numba."""
    return cast("Member", import_module(f"fishens.dlm.{name}.model"))


def versions() -> dict[str, int]:
    """Each member's version, which is raised whenever its numbers change."""
    return {name: member(name).VERSION for name in NAMES}
