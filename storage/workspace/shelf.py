"""What named cases and named studies have in common."""

import sqlite3
from typing import ClassVar

from confia.locale import message
from confia.model.problems import DataError
from confia.storage.workspace.database import Database, clean_name


class Shelf:
    TABLE: ClassVar[str]

    def __init__(self, database: Database) -> None:
        self._database = database

    def __contains__(self, name: str) -> bool:
        with self._database.reading() as sql:
            return self._find(sql, name) is not None

    def free_name(self, name: str) -> str:
        """The name as it would be stored; refused if it is taken."""
        with self._database.reading() as sql:
            return self._require_free(sql, name)

    def rename(self, name: str, new_name: str) -> None:
        with self._database.writing() as sql:
            values = self._require_free(sql, new_name), self._require(sql, name)
            sql.execute(f"UPDATE {self.TABLE} SET name = ? WHERE id = ?", values)

    def delete(self, name: str) -> None:
        with self._database.writing() as sql:
            sql.execute(f"DELETE FROM {self.TABLE} WHERE id = ?", (self._require(sql, name),))

    def _find(self, sql: sqlite3.Connection, name: str) -> int | None:
        try:
            found = sql.execute(f"SELECT id FROM {self.TABLE} WHERE name = ?", (clean_name(name),)).fetchone()
        except DataError:
            return None
        return found[0] if found else None

    def _require(self, sql: sqlite3.Connection, name: str) -> int:
        found = self._find(sql, name)
        if found is None:
            raise DataError(message("“{name}” is not in the workspace. See: confia list", name=name))
        return found

    def _require_free(self, sql: sqlite3.Connection, name: str, replace: bool = False) -> str:
        if (found := self._find(sql, name)) is not None:
            if not replace:
                raise DataError(message("“{name}” already exists. Choose another name.", name=name))
            sql.execute(f"DELETE FROM {self.TABLE} WHERE id = ?", (found,))
        return clean_name(name)
