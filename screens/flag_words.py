"""Messages name options by their flags. In the application, they are named as the form does."""

import re
from collections.abc import Iterable

from confia.locale import _
from confia.studies.options import Option


def in_words(text: object, options: Iterable[Option]) -> str:
    labels = {option.flag: _("“{label}”", label=_(option.label)) for option in options}
    return re.sub(r"--[a-z][a-z-]*", lambda flag: labels.get(flag[0], flag[0]), str(text))
