"""The workspace file: its format, its transactions, and what can go wrong with it."""

import sqlite3
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from confia.locale import Message, message
from confia.model.problems import ConfiaError, DataError

APPLICATION_ID = 0x434E4641  # "CNFA"
MAX_NAME_LENGTH = 200

# The statements that lead to each format version from the one before. A released entry never changes.
MIGRATIONS = (
    (
        "CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
        # The case without a name holds the general tables of its kind.
        """CREATE TABLE cases (
            id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE, kind TEXT NOT NULL,
            revision INTEGER NOT NULL, notes TEXT NOT NULL)""",
        # Cells are a JSON object by column key. Positions have gaps, so inserting a row moves no other.
        """CREATE TABLE case_rows (
            case_id INTEGER NOT NULL REFERENCES cases ON DELETE CASCADE, table_key TEXT NOT NULL,
            position REAL NOT NULL, cells TEXT NOT NULL,
            PRIMARY KEY (case_id, table_key, position)) WITHOUT ROWID""",
        # Lines that were typed but not yet accepted, as a JSON list.
        """CREATE TABLE drafts (
            case_id INTEGER NOT NULL REFERENCES cases ON DELETE CASCADE, table_key TEXT NOT NULL,
            lines TEXT NOT NULL, PRIMARY KEY (case_id, table_key))""",
        # The content is zlib-compressed JSON: the inputs and the result.
        """CREATE TABLE studies (
            id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, case_name TEXT NOT NULL,
            kind TEXT NOT NULL, title TEXT NOT NULL, created TEXT NOT NULL, version TEXT NOT NULL,
            content BLOB NOT NULL)""",
    ),
    # Cases also have further tables and columns, which format 1 would drop.
    (
        # The changes are zlib-compressed JSON, and the label a message. Undone steps are the last ones.
        """CREATE TABLE steps (
            id INTEGER PRIMARY KEY, case_id INTEGER NOT NULL REFERENCES cases ON DELETE CASCADE,
            is_undone INTEGER NOT NULL, made TEXT NOT NULL, label TEXT NOT NULL, changes BLOB NOT NULL)""",
        "CREATE INDEX steps_of_case ON steps (case_id, is_undone)",
        # What is deleted or replaced stays, under a name that starts with a space and so cannot be given.
        "ALTER TABLE cases ADD COLUMN deleted TEXT",
        "ALTER TABLE cases ADD COLUMN former_name TEXT",
        "ALTER TABLE studies ADD COLUMN deleted TEXT",
        "ALTER TABLE studies ADD COLUMN former_name TEXT",
    ),
    # Cases and studies have further columns and declarations, which format 2 would drop.
    (),
)
FORMAT_VERSION = len(MIGRATIONS)


class WorkspaceError(ConfiaError):
    """The file cannot be read or written. It is left as it was."""


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="microseconds")


def clean_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name.encode(errors="replace").decode()).strip()
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise DataError(message("Give a name of 1 to {most} characters.", most=MAX_NAME_LENGTH))
    return name


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._connection: sqlite3.Connection | None = None
        self._is_verified = False

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """A consistent view. A file that does not exist reads as an empty workspace."""
        with self._explained():
            if self.path.exists() and (version := self._version(self._connect())):
                if version < FORMAT_VERSION:
                    with self.writing():
                        pass
                with self._transaction("BEGIN") as sql:
                    yield sql
                return
            empty = sqlite3.connect(":memory:")
            try:
                _migrate(empty, 0)
                yield empty
            finally:
                empty.close()

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, on the disk when the block ends."""
        with self._explained():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.verify()
            with self._transaction("BEGIN IMMEDIATE") as sql:
                _migrate(sql, self._version(sql))
                yield sql

    def verify(self) -> None:
        """Reads the whole file once, since writing to a damaged one could destroy what is left."""
        with self._explained():
            if not self._is_verified and self.path.exists():
                self._version(self._connect())
                if self._connect().execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                    raise sqlite3.DatabaseError
            self._is_verified = True

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        sql = self._connect()
        sql.execute(begin)
        try:
            yield sql
            sql.commit()
        finally:
            sql.rollback()

    def _connect(self) -> sqlite3.Connection:
        if self._connection is None:
            # Slow work moves to another thread while the screen waits, so no two use it at once.
            self._connection = sqlite3.connect(
                self.path, isolation_level=None, timeout=5, check_same_thread=False
            )
            self._connection.execute("PRAGMA foreign_keys = ON")
            # Without it, macOS reports a write as done while the drive still holds it in its cache.
            self._connection.execute("PRAGMA fullfsync = ON")
        return self._connection

    def _version(self, sql: sqlite3.Connection) -> int:
        """0 for a file with nothing in it yet."""
        application, version, tables = sql.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if application != APPLICATION_ID and (tables or application or version):
            raise self._error(message("It is not a Confia workspace. Choose another file with --workspace."))
        if version > FORMAT_VERSION:
            raise self._error(
                message("A newer Confia wrote it, in format {found}. Update Confia.", found=version)
            )
        return int(version)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, zlib.error, ValueError, KeyError, TypeError, AttributeError) as error:
            raise self._error(_reason(error)) from error

    def _error(self, reason: Message) -> WorkspaceError:
        return WorkspaceError(
            message("Workspace {path}, left as it is: {reason}", path=str(self.path), reason=reason)
        )


def _migrate(sql: sqlite3.Connection, version: int) -> None:
    if version < FORMAT_VERSION:
        for statements in MIGRATIONS[version:]:
            for statement in statements:
                sql.execute(statement)
        sql.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        sql.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _reason(error: Exception) -> Message:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if (
        getattr(error, "sqlite_errorname", "").endswith(("LOCK", "NOLFS", "PROTOCOL"))
        and code != sqlite3.SQLITE_READONLY
    ):
        return message(
            "It cannot be locked, as on some network drives. Keep it on a local disk, with --workspace."
        )
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        return message("The disk is full or failing. Free some space and try again.")
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return message("Another program is using it. Try again in a moment.")
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
        return message(
            "It is read-only. Allow writing to it and its folder, or choose another with --workspace."
        )
    if code == sqlite3.SQLITE_CANTOPEN or isinstance(error, OSError):
        return message("It cannot be opened. Check the path and its permissions.")
    return message(
        "It is damaged, or is no workspace. Restore a copy, or choose another file with --workspace."
    )
