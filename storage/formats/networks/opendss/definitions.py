"""Gives OpenDSS the definitions of elements, less classes and properties that write files or load code."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from confia.locale import message
from confia.model.problems import DataError
from confia.storage.formats.networks.opendss.syntax import (
    Parameter,
    Syntax,
    locate,
    named,
    property_of,
    quoted,
    written,
)
from confia.storage.formats.values.units import factor

# No property of these classes writes a file or loads code.
_HARMLESS = {
    *("circuit", "vsource", "line", "load", "transformer", "autotrans", "reactor", "capacitor"),
    *("recloser", "relay", "swtcontrol"),
    *("linecode", "xfmrcode", "wiredata", "cndata", "tsdata", "linespacing", "linegeometry"),
}
# The property `action` of these saves files, reduces the circuit or, in a fuse, crashes OpenDSS.
_WITH_ACTIONS = {"energymeter", "loadshape", "fuse"}
# Others may name these, so they are made, but without their properties.
_NAMED_ONLY = {"growthshape", "spectrum", "tcc_curve", "generator", "pvsystem", "storage"}
# A RegControl is given only these, since another of its properties writes a file.
_OF_REGULATORS = ("like", "transformer", "winding", "vreg", "ptratio", "enabled")
_FILE_PROPERTIES = ("csvfile", "sngfile", "dblfile", "pqcsvfile")
_FILE_ARRAYS = ("file", "sngfile", "dblfile")
_LENGTH_UNITS = ("km", "m", "mi", "ft", "kft")
_WITH_PROPERTIES = ("new", "edit", "batchedit")


class Definitions:
    def __init__(self, dss: Any, syntax: Syntax) -> None:
        self._dss, self._syntax = dss, syntax
        # The element that a command without a name applies to.
        self.active = ""
        # By line. OpenDSS forgets the unit of its length when impedances follow it.
        self.units: dict[str, str] = {}
        # The lines that were given a normamps, which may happen to equal the default.
        self.rated: set[str] = set()
        self.left_out: Counter[str] = Counter()
        self.withheld: dict[str, None] = {}
        self.not_applied: dict[str, None] = {}
        self.unread_shapes: dict[str, None] = {}

    def select(self, element: str) -> str:
        """Without a class, a name is of the last class used."""
        if "." not in element:
            element = f"{self.active.partition('.')[0]}.{element}"
        self.active = element.lower()
        return element

    def apply(self, command: str, element: str, parameters: Sequence[Parameter], folder: Path) -> None:
        element = self.select(element)
        kind = self.active.partition(".")[0]
        if kind == "loadshape":
            self._shape(command, element, parameters, folder)
        elif kind == "regcontrol":
            self._regulator(command, element, parameters, folder)
        elif kind in _WITH_ACTIONS and command in _WITH_PROPERTIES:
            self._send(command, element, list(self._without_actions(kind, parameters)), folder)
        elif kind in _HARMLESS or kind in _WITH_ACTIONS:
            self._send(command, element, parameters, folder)
            if kind == "line" and command in _WITH_PROPERTIES:
                given = dict(named(parameters, self._syntax.properties("line")))
                self._keep_rated(command, given)
                self._keep_unit(command, element, given)
        elif kind not in self._syntax.classes:
            self.not_applied[self.active] = None
        elif command == "new":
            self.left_out[kind] += 1
            if kind in _NAMED_ONLY:
                with suppress(self._dss.DSSException):  # some complain of the missing properties
                    self._dss.Text.Command(f"new {quoted(element)}")

    def _send(self, command: str, element: str, parameters: Sequence[Parameter], folder: Path) -> None:
        given = written((name, self._with_path(name, value, folder)) for name, value in parameters)
        self._dss.Text.Command(f"{command} {quoted(element)} {given}")
        if self.active.startswith("circuit."):
            self.active = "vsource.source"
        elif command == "batchedit":
            self.active = self._dss.Element.Name().lower()
        elif command == "edit" and self._dss.Element.Name().lower() != self.active:
            self.not_applied[self.active] = None  # OpenDSS passes over an element that does not exist

    def _with_path(self, name: str, value: str, folder: Path) -> str:
        """The value, with the full path of the file that it is read from, if any."""

        def found(file: str) -> str:
            if not (path := locate(folder, file)).is_file():
                text = message("{path} does not exist. Check the name and the folder.", path=str(path))
                raise DataError(text)
            return str(path)

        if name in _FILE_PROPERTIES:
            return found(value)
        if "=" in value and (inner := self._syntax.split(value)):
            (form, file), *rest = inner
            if form and any(each.startswith(form) for each in _FILE_ARRAYS):
                return " ".join([f"{form}={quoted(found(file))}", *(f"{a}={b}" if a else b for a, b in rest)])
        return value

    def _without_actions(self, kind: str, parameters: Sequence[Parameter]) -> Iterator[Parameter]:
        known = named(parameters, self._syntax.properties(kind))
        for (word, _), (name, value) in zip(parameters, known, strict=True):
            if not name:
                text = message(
                    "“{name}” is no property of {kind}. Correct it.", name=word or value, kind=kind
                )
                raise DataError(text)
            if name == "action" and kind == "fuse":
                yield "state", " ".join(["open" if value.lower().startswith("o") else "closed"] * 3)
            elif name == "action" and kind == "loadshape" and value.lower().startswith("n"):
                yield name, "normalize"
            elif name in ("action", "memorymapping"):
                self.withheld[f"{kind} {name}={value.lower()}"] = None
            else:
                yield name, value

    def _shape(self, command: str, element: str, parameters: Sequence[Parameter], folder: Path) -> None:
        """Few shapes matter here, so one that cannot be read does not stop the import."""
        safe: list[Parameter] = []
        try:
            safe += self._without_actions("loadshape", parameters)
            self._send(command, element, safe, folder)
        except (DataError, self._dss.DSSException):
            self.unread_shapes[self.active] = None
            with suppress(self._dss.DSSException):
                self._send(command, element, [each for each in safe if each[0] == "useactual"], folder)

    def _regulator(self, command: str, element: str, parameters: Sequence[Parameter], folder: Path) -> None:
        """No failure depends on a control, so one that OpenDSS refuses does not stop the import."""
        given = named(parameters, self._syntax.properties("regcontrol"))
        try:
            self._send(command, element, [each for each in given if each[0] in _OF_REGULATORS], folder)
        except self._dss.DSSException:
            self.not_applied[self.active] = None

    def _keep_rated(self, command: str, given: Mapping[str, str]) -> None:
        is_like_rated = f"line.{given.get('like', '').lower()}" in self.rated
        if command != "batchedit" and ("normamps" in given or is_like_rated):
            self.rated.add(self.active)

    def _keep_unit(self, command: str, element: str, given: Mapping[str, str]) -> None:
        if "like" in given:
            self.units[self.active] = self.units.get(f"line.{given['like'].lower()}", "")
        if "units" not in given:
            return
        # OpenDSS takes some spellings, such as feet, for no unit at all.
        spelt = next((unit for unit in _LENGTH_UNITS if factor(given["units"], unit) == 1), given["units"])
        # Given again alone, it stays long enough to be read as OpenDSS understands it.
        is_batch = command == "batchedit"
        again = f"{command if is_batch else 'edit'} {quoted(element)} units={quoted(spelt)}"
        self._dss.Text.Command(again)
        lines = [f"line.{name.lower()}" for name in self._dss.Lines.AllNames()] if is_batch else [self.active]
        for line in lines:
            if (unit := property_of(self._dss, line, "units")) != "none" or not is_batch:
                self.units[line] = unit
