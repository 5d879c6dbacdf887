"""The YAML config."""

import os
import re
from typing import Any
from unicodedata import normalize

import yaml

from fishens.core.errors import InputError
from fishens.readers.opening import limits
from fishens.readers.opening.files import open_file
from fishens.readers.opening.text import decode


def read_config(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A config's sections. Their keys and values are checked by `resolve`."""
    file = open_file(path)
    with file.reading() as stream:
        data = stream.read(limits.CONFIG_BYTES + 1)
    limits.check(file.name, len(data), limits.CONFIG_BYTES, "bytes in a config")
    # Word processors and web pages indent with spaces that YAML takes for letters.
    text = normalize("NFC", decode(data, file.name)).replace("\xa0", " ")
    try:
        _check_size(file.name, text)
        contents = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{file.name}{line}: {error.problem}. Write `key: value`, indented with spaces."
        ) from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, TypeError, LookupError, AttributeError) as error:
        first = str(error).partition("\n")[0][:120]
        raise InputError(f"{file.name} cannot be read as YAML: {first}.") from None
    if contents is None:
        return {}
    if not isinstance(contents, dict):
        raise InputError(f"{file.name} must hold sections such as `dlm:`, with keys under each.")
    return contents


def _check_size(name: str, text: str) -> None:
    """Count depth, values and letters as if aliases were written out, without building anything."""
    values = letters = 0
    anchored: dict[str | None, tuple[int, int, int]] = {}  # the values, letters and depth of each
    opened: list[tuple[str | None, int, int]] = []  # each with the counts at its start
    deepest = [0]  # the greatest depth yet reached: in the file, and within each open collection
    for event in yaml.parse(text, _Loader):
        more = (0, 0, 0)
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values, letters))
            deepest.append(0)
            if event.anchor:  # an alias inside its own anchor never ends
                anchored[event.anchor] = (limits.CONFIG_VALUES, 0, 0)
            more = (1, 0, 0)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, values_before, letters_before = opened.pop()
            depth = deepest.pop() - len(opened)
            anchored[anchor] = (values - values_before, letters - letters_before, depth)
            more = (0, 0, depth)
        elif isinstance(event, yaml.AliasEvent):
            more = anchored.get(event.anchor, (1, 0, 0))
        elif isinstance(event, yaml.ScalarEvent):
            more = anchored[event.anchor] = (1, len(event.value), 0)
        values, letters = values + more[0], letters + more[1]
        deepest[-1] = max(deepest[-1], len(opened) + more[2])
        limits.check(name, values, limits.CONFIG_VALUES, "values, with its aliases written out")
        limits.check(name, letters, limits.CONFIG_BYTES, "bytes, with its aliases written out")
        limits.check(name, deepest[-1], limits.CONFIG_DEPTH, "levels of nesting")


class _Loader(yaml.SafeLoader):
    """Safe YAML that refuses a repeated key, and reads 1e6 as a number and 007 as a name."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    problem = f"{key.value} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_yaml_int(self, node: yaml.ScalarNode) -> Any:
        # YAML 1.1 would read 010 in base 8, and 1:30 in base 60.
        if re.search(r"^[+-]?0\d|:", node.value):
            return node.value
        return super().construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_yaml_int)
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+\.?\d*[eE][-+]?\d+$"), list("-+0123456789")
)
