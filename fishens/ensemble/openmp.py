"""LightGBM, which needs an OpenMP library that pip does not install."""

import sys
from types import ModuleType

from fishens.core.errors import ComputeError

_REMEDIES = {
    "win32": "Install the Microsoft Visual C++ Redistributable (x64), which has it.",
    "darwin": "Install it: `brew install libomp`.",
}
_LINUX_REMEDY = "Install it: `apt install libgomp1` or `dnf install libgomp`."


def load_lightgbm() -> ModuleType:
    """The package. Call it before long work that will need it."""
    try:
        import lightgbm
    except OSError as error:
        raise ComputeError(
            f"LightGBM cannot load the OpenMP library ({str(error).splitlines()[0]:.100}).\n"
            + _REMEDIES.get(sys.platform, _LINUX_REMEDY)
        ) from None
    return lightgbm
