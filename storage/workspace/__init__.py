"""The workspace: one SQLite file with the user's cases, studies and settings."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from confia.storage.workspace.database import Database

if TYPE_CHECKING:
    from confia.storage.workspace.cases import Cases
    from confia.storage.workspace.studies import Studies


def default_path() -> Path:
    if named := os.environ.get("CONFIA_WORKSPACE"):
        return Path(named)
    from platformdirs import user_data_path

    return user_data_path("confia", appauthor=False) / "workspace.confia"


class Workspace:
    """The file is opened when first read, and created when first written."""

    def __init__(self, path: Path | None = None) -> None:
        self.database = Database((path or default_path()).expanduser())

    # Imported on first use, so that the main menu need not wait for numpy.
    @cached_property
    def cases(self) -> "Cases":
        from confia.storage.workspace.cases import Cases

        return Cases(self.database)

    @cached_property
    def studies(self) -> "Studies":
        from confia.storage.workspace.studies import Studies

        return Studies(self.database)

    def setting(self, key: str) -> str | None:
        with self.database.reading() as sql:
            found = sql.execute("SELECT value FROM settings WHERE key = ?", (key,)).fetchone()
        return found[0] if found else None

    def remember(self, key: str, value: str) -> None:
        with self.database.writing() as sql:
            sql.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (key, value))

    def close(self) -> None:
        self.database.close()
