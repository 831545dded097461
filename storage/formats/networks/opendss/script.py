"""Hands OpenDSS the commands of a script that define the network, and no others.

OpenDSS parses every row. It is never asked to compile a file, since a script can also write files, start
programs and load libraries, by commands and by the properties of some classes.
"""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from confia.locale import message
from confia.model.fields import to_number
from confia.model.problems import DataError
from confia.storage.formats.cells.files import read_text
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.networks.opendss.definitions import Definitions
from confia.storage.formats.networks.opendss.syntax import Parameter, Syntax, in_full, locate, named, written
from confia.studies.presentation.fixed_width import shortened

_ON_ELEMENTS = ("new", "edit", "batchedit", "enable", "disable", "open", "close")
# These would change the network or its loads, and need a solution.
_NOT_APPLIED = ("remove", "reduce", "allocateloads", "estimate", "distribute", "rephase", "makeposseq")
# Settings that scale the loads of a solution, each with the value that changes nothing.
_LOAD_SCALES = {"loadmult": 1, "year": 0}
_REDEFINED = 266
_DEEPEST, _MOST_PROBLEMS = 30, 10_000


class Script:
    def __init__(self, dss: Any, log: ImportLog) -> None:
        self.dss, self.log = dss, log
        self._syntax = Syntax(dss)
        self.definitions = Definitions(dss, self._syntax)
        self._folder = Path()
        self._open: list[Path] = []

    def follow(self, path: Path) -> None:
        if path.resolve() in self._open or len(self._open) > _DEEPEST:
            raise DataError(message("{path} redirects to itself. Remove that command.", path=path.name))
        text = read_text(path, self.log)
        self._open.append(path.resolve())
        self._folder, in_comment = path.parent, False
        for number, line in enumerate(io.StringIO(text, newline=None), 1):
            if in_comment or line.lstrip().startswith("/*"):
                in_comment = "*/" not in line
            elif len(self.log.problems) < _MOST_PROBLEMS:
                self._attempt(line.replace("\u00a0", " ").strip(), path.name, number)
        self._open.pop()

    def _attempt(self, line: str, source: str, number: int) -> None:
        try:
            if parameters := self._syntax.split("~ " + line[1:] if line.startswith("~") else line):
                self._obey(parameters)
        except DataError as error:
            self.log.fail(about(source, error.problems[0].message, number))
        except OSError as error:
            self.log.fail(
                about(source, message("The file cannot be found: {reason}.", reason=error.strerror), number)
            )
        except self.dss.DSSException as error:
            reason = message(
                "OpenDSS says: {text}", text=shortened(" ".join(str(error.args[1]).split()), 200)
            )
            (self.log.warn if error.args[0] == _REDEFINED else self.log.fail)(about(source, reason, number))

    def _obey(self, parameters: Sequence[Parameter]) -> None:
        (name, word), *rest = parameters
        definitions = self.definitions
        if name not in ("", "command"):  # line.main.length=2, main.length=2 or length=2
            element, _, name = name.rpartition(".")
            definitions.apply("edit", element or definitions.active, [(name, word), *rest], self._folder)
            return
        command = in_full(word.lower(), self._syntax.commands)
        target = rest[0][1] if rest else ""
        if command in ("~", "m", "more"):
            definitions.apply("edit", definitions.active, rest, self._folder)
        elif command in _ON_ELEMENTS:
            definitions.apply(command, target, rest[1:], self._folder)
        elif command in ("select", "?"):
            definitions.select(target if command == "select" else target.rpartition(".")[0])
        elif command in ("redirect", "compile"):
            folder, path = self._folder, locate(self._folder, target)
            self.follow(path)
            self._folder = self._folder if command == "compile" else folder
        elif command == "cd":
            self._go_to(target)
        elif command in ("clear", "clearall"):
            self.dss.Text.Command("clear")
            self.definitions = Definitions(self.dss, self._syntax)
        elif command == "var":
            self.dss.Text.Command(f"var {written(rest)}")
        elif command in ("set", "solve"):
            self._set(command, rest)
        elif command == "reconductor" or (command == "remove" and _drops_the_load(rest)):
            self._change_zone(command, rest)
        elif not command or command in _NOT_APPLIED:
            definitions.not_applied[command or word] = None
        else:
            definitions.withheld[command] = None

    def _go_to(self, name: str) -> None:
        if (path := locate(self._folder, name)).is_dir():
            self._folder = path
        else:
            self.definitions.withheld[f"cd {name}"] = None

    def _set(self, command: str, parameters: Sequence[Parameter]) -> None:
        definitions = self.definitions
        if command == "solve":
            definitions.withheld[command] = None
        for (word, _), (option, value) in zip(
            parameters, named(parameters, self._syntax.options), strict=True
        ):
            if option in ("object", "element"):
                definitions.select(value)
            elif option in ("class", "type"):
                definitions.select(f"{value}.")
            elif option == "datapath":  # OpenDSS would make the folder
                self._go_to(value)
            elif option in ("allocationfactors", "cfactors"):
                self.dss.Text.Command(f"set {written([(option, value)])}")
            elif option in _LOAD_SCALES and to_number(value) != _LOAD_SCALES[option]:
                definitions.not_applied[f"set {option}={value}"] = None
            else:
                definitions.withheld[f"set {option or word}"] = None

    def _change_zone(self, command: str, parameters: Sequence[Parameter]) -> None:
        """These commands trace a meter's zone, which a solution would have built."""
        try:
            self.dss.Text.Command("reprocessbuses")
            self.dss.Text.Command(f"{command} {written(parameters)}")
        except self.dss.DSSException:
            self.definitions.not_applied[command] = None

    def report(self) -> None:
        definitions = self.definitions
        if definitions.left_out:
            counts = some((f"{kind} ({count})" for kind, count in definitions.left_out.most_common()), 60)
            self.log.note(message("Left out, since they play no part here: {counts}.", counts=counts))
        if definitions.withheld:
            names = some(definitions.withheld, 60)
            self.log.note(message("Not run, since they do not define the network: {names}.", names=names))
        if definitions.not_applied:
            names = some(definitions.not_applied, 20)
            self.log.warn(message("Commands or elements that were not applied: {names}.", names=names))


def _drops_the_load(parameters: Sequence[Parameter]) -> bool:
    """Otherwise Remove leaves an equivalent load, which it takes from a solution."""
    given = dict(named(parameters, ("elementname", "keepload", "editstring")))
    return given.get("keepload", "").lower().startswith(("n", "f"))
