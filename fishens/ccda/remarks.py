"""What the user should be told beside the numbers."""

from dataclasses import dataclass, field

import pandas as pd

from fishens.core.errors import listed

# The remarks on how the estimates were made, which still hold when they are weighed again.
FIT_CODES = (
    "assumed_catchability",
    "assumed_converged",
    "assumed_covariates",
    "catchability",
    "fixed_catchability",
    "impossible_mortality",
    "index_gaps",
    "model_error",
    "model_left_out",
    "mortality_outside_range",
    "mortality_prior",
    "scaled_covariates",
    "unused_columns",
)


@dataclass
class Remarks:
    """Every remark is a row of `notes`. Warnings and failed checks are also printed."""

    rows: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def note(self, code: str, message: str) -> None:
        self.rows.append((code, message))

    def warn(self, code: str, message: str) -> None:
        self.note(code, message)
        self.warnings.append(message)

    def fail(self, code: str, message: str) -> None:
        self.note(code, message)
        self.failures.append(message)

    def unused(self, keys: list[str], use: str) -> None:
        """Warn of settings that were given to no effect."""
        if names := [f"ccda.{key}" for key in keys]:
            self.warn("unused_settings", f"Not used with {use}: {listed(names)}.")

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=["code", "message"]).assign(stock=None)
