"""The example data and configs that ship in the package."""

import os
from pathlib import Path

from fishens.core.errors import InputError, listed

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the examples inside the package. In a clone they lie beside it.
EXAMPLES = _PACKAGE / "examples" if (_PACKAGE / "examples" / "data").is_dir() else _PACKAGE.parent


def copy_examples(folder: str | os.PathLike[str]) -> list[Path]:
    """Copy the examples to `folder`/data and `folder`/configs, overwriting nothing."""
    copies = {
        Path(folder) / source.relative_to(EXAMPLES): source.read_bytes()
        for kind in ("configs", "data")
        for source in sorted((EXAMPLES / kind).rglob("*"))
        if source.is_file()
    }
    try:
        if edited := [
            path for path in copies if path.exists() and path.read_bytes() != copies[path]
        ]:
            raise InputError(f"{listed(edited, 3)} would be overwritten. Choose another folder.")
        for path, content in copies.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    return list(copies)
