"""What the user should be told beside the numbers."""

from dataclasses import dataclass, field

import pandas as pd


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

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=["code", "message"]).assign(stock=None)
