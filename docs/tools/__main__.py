"""Rewrites the generated parts of the manual from the running program: python -m docs.tools"""

import os
import tempfile
from pathlib import Path

from docs.tools import picture, reference, tutorials, validation

DOCS = Path(__file__).parents[1]


def main():
    os.environ["CONFIA_LANG"] = "en"
    with tempfile.TemporaryDirectory() as scratch:
        pages = reference.pages(DOCS) | validation.pages(DOCS)
        for number, page in enumerate(tutorials.pages(DOCS)):
            pages[page] = tutorials.replayed(page, Path(scratch, str(number)))
        for language in ("en", "es"):
            pages[DOCS / f"screen.{language}.svg"] = picture.of_the_application(
                language, Path(scratch, language)
            )
    for path, text in pages.items():
        path.write_text(text, encoding="utf-8")


main()
