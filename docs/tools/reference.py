"""The look-up tables that follow from the declarations. Each replaces what follows a page's marker."""

from itertools import filterfalse

from confia.cli.parser import analyses_by_command
from confia.locale import LANGUAGES, _, language, speaking, translate
from confia.model.fields import Type
from confia.model.kinds import KINDS
from confia.screens.flows.home import Home
from confia.storage.formats import IMPORT_OPTIONS
from confia.studies.presentation.wording import show
from confia.studies.runner import analysis_of
from docs.tools.pages import page_in

MARKER = "<!-- The rest is written by python -m docs.tools -->\n"

# The words of these pages alone. What the program says comes from its own catalogue.
_SPANISH = {
    "Also called": "Otros nombres",
    "Also, as in `run`": "Además, como en `run`",
    "Code": "Código",
    "Default": "Por omisión",
    "Does": "Para qué",
    "Element": "Elemento",
    "Element types": "Tipos de elemento",
    "Flag": "Opción",
    "For any command that is given a path.": "Para toda orden que reciba una ruta.",
    "Heading": "Encabezado",
    "In 1987": "En 1987",
    "Key": "Clave",
    "Letter": "Letra",
    "Meaning": "Significado",
    "Option": "Opción",
    "Typed": "Se escribe",
    "Values": "Valores",
    "With": "Con",
    "date": "fecha",
    "date and time": "fecha y hora",
    "id": "identificador",
    "ids": "identificadores",
    "number": "número",
    "optional": "opcional",
    "required": "obligatoria",
    "text": "texto",
    "whole": "entero",
    "yes or no": "sí o no",
}
_TYPE_NAMES = {Type.INTEGER: "whole", Type.FLAG: "yes or no", Type.MOMENT: "date and time"}


def regenerated(page, lines):
    own, marker, _rest = page.read_text(encoding="utf-8").partition(MARKER)
    assert marker, page
    return own + marker + "\n".join(lines) + "\n"


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return ["", *("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)]


def _say(words):
    return _SPANISH[words] if language() == "es" else words


def _table(headings, rows):
    return table(list(map(_say, headings)), rows)


def _with_other(words, label):
    """Files may use either language, so a name is given in both."""
    other = translate(label, next(code for code in LANGUAGES if code != language()))
    return words if other == _(label) else f"{words} / {other}"


def _values(field):
    if field.choices:
        return ", ".join(f"`{choice.code}`" for choice in field.choices)
    bounds = (("≥", field.at_least), (">", field.above), ("≤", field.at_most), ("<", field.below))
    limits = [f"{sign} {limit:.12g}" for sign, limit in bounds if limit is not None]
    return ", ".join([_say(_TYPE_NAMES.get(field.type, field.type.value)), *limits])


def _also(declared):
    return f" {_say('Also called')}: {', '.join(declared.spellings)}." if declared.spellings else ""


def _tables():
    for kind in KINDS.values():
        yield from ("", f"## {_(kind.label)}")
        for spec in kind.tables:
            yield from ("", f"### `{spec.key}`: {_with_other(_(spec.label), spec.label)}", "")
            yield f"{_(spec.help)} {_say('Typed')}: `{spec.example}`.{_also(spec)}"
            rows = [
                [
                    f"`{c.key}`",
                    _with_other(c.heading, c.label),
                    _values(c) + f"; {_say('optional')}" * (not c.required),
                    _(c.help) + _also(c),
                ]
                for c in spec.columns
            ]
            yield from _table(["Key", "Heading", "Values", "Meaning"], rows)
    types = KINDS["distribution"].table("topology").column("type").choices
    yield from ("", f"## {_say('Element types')}")
    rows = [
        [
            f"`{c.code}`",
            ", ".join(filter(str.isdigit, c.spellings)),
            _with_other(_(c.label), c.label),
            ", ".join(filterfalse(str.isdigit, c.spellings)),
        ]
        for c in types
    ]
    yield from _table(["Code", "In 1987", "Element", "Also called"], rows)


def _option_table(options):
    rows = []
    for option in options:
        flag = f"`{option.flag}`" + f", `--no-{option.flag[2:]}`" * (option.type is Type.FLAG)
        default = "" if option.default is None else show(option.default)
        meaning = f"{option.heading.rstrip('.')}. {_(option.help)}"
        if option.when:
            meaning += f" {_say('With')} `--{option.when[0]} {option.when[1]}`."
        rows.append([flag, _values(option), _say("required") if option.required else default, meaning])
    return _table(["Flag", "Values", "Default", "Meaning"], rows)


def _options():
    for command, by_kind in analyses_by_command().items():
        for kind, analysis in by_kind.items() if command != "sweep" else ():
            usual = {o.key: o.default for o in analysis_of(kind).options if command != "run"}
            inherited = {o.key for o in analysis.options if (o.key, o.default) in usual.items()}
            shared = [f"`{option.flag}`" for option in analysis.options if option.key in inherited]
            yield from ("", f"### `{command}`: {_(KINDS[kind].label).lower()}", "", _(analysis.help))
            if own := [option for option in analysis.options if option.key not in inherited]:
                yield from _option_table(own)
            if shared:
                yield from ("", f"{_say('Also, as in `run`')}: {', '.join(shared)}.")
    yield from ("", f"### {_('Reading files')}", "", _say("For any command that is given a path."))
    yield from _option_table(IMPORT_OPTIONS)


def _main_menu():
    entries = Home(workspace=None, stack=None)._options()
    return _table(["Letter", "Option", "Does"], [[each.letter, each.label, each.help] for each in entries])


def pages(code):
    parts = {"tables": _tables, "commands": _options, "keys": _main_menu}
    with speaking(code):
        return {
            page_in(code, name): regenerated(page_in(code, name), lines()) for name, lines in parts.items()
        }
