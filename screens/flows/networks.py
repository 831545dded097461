"""Reading a utility's network: what its files leave unsettled is asked, and the answers may be kept."""

from contextlib import suppress
from pathlib import Path

from confia.locale import _, message
from confia.model.problems import ConfiaError
from confia.screens.flag_words import in_words
from confia.screens.frame.screen import Back
from confia.screens.widgets.import_question import ImportQuestionScreen
from confia.screens.widgets.page import Page
from confia.screens.widgets.question import Question as TypedQuestion
from confia.screens.widgets.question import confirm
from confia.screens.widgets.working import waiting
from confia.storage.formats import IMPORT_OPTIONS, Imported, read_case
from confia.storage.formats.questions import Answer, NoNetwork, Question, Unsettled
from confia.storage.profiles import Profiles
from confia.studies.options import Options


class Interview:
    def __init__(self, title: str, path: Path, given: Options, profiles: Profiles) -> None:
        self._title, self._path, self._given, self._profiles = title, path, given, profiles
        # Each question that was asked, with its answer. Esc takes back the last.
        self._answered: list[tuple[Question, str]] = []

    def _options(self) -> Options:
        options = dict(self._given)
        for question, setting in self._answered:
            is_repeated = question.option in ("sheet", "column", "code")
            before = options.get(question.option) if is_repeated else None
            options[question.option] = "\n".join(filter(None, (before, setting)))
        return self._profiles.resolved(options)

    def _is_new(self, question: Question) -> bool:
        return all(
            (question.text, question.source) != (asked.text, asked.source) for asked, _ in self._answered
        )

    def _read(self) -> Imported:
        return read_case(self._path, self._options())

    async def imported(self) -> Imported:
        while True:
            try:
                found = await waiting(_("Reading {path}", path=self._path), self._read)
            except Unsettled as error:
                if error.question is None:
                    raise
                if not (questions := list(filter(self._is_new, error.before))):
                    await self._explain(error)
                    questions = [error.question]
            else:
                questions = list(filter(self._is_new, found.questions))
                if not questions:
                    await self._offer_to_keep()
                    return found
            await self._ask(questions)

    async def _explain(self, error: Unsettled) -> None:
        """For a file that may be no network at all, and for an answer that did not serve."""
        assert error.question
        reasons = in_words(error, IMPORT_OPTIONS).split("\n")
        if isinstance(error, NoNetwork) and not self._answered:
            offer = _("If it is a utility's network, Return asks which part is which. Esc goes back.")
            await Page(self._title, [*reasons, offer])
        elif not self._is_new(error.question):
            self._answered = [each for each in self._answered if each[0].text != error.question.text]
            await Page(self._title, reasons)

    def _profile_question(self) -> Question:
        answers = [
            Answer(_("none"), "", _("answer the questions")),
            *(Answer(n, n) for n in self._profiles.names()),
        ]
        return Question(message("Is this file laid out as one that was read before?"), "profile", answers)

    async def _ask(self, questions: list[Question]) -> None:
        """An answer about sheets may settle the other questions, so the file is then read again."""
        if not self._answered and not self._given.get("profile") and self._profiles.names():
            questions = [self._profile_question()]
        first = questions[0]
        pending = [each for each in questions if each.option == first.option == "code"] or [first]
        while pending:
            try:
                self._answered.append(
                    (pending[0], await ImportQuestionScreen(self._title, pending[0]).setting())
                )
                del pending[0]
            except Back:
                if not self._answered:
                    raise
                pending = [self._answered.pop()[0]]

    async def _offer_to_keep(self) -> None:
        if not any(question.option in ("sheet", "column", "code") for question, _ in self._answered):
            return
        about = [_("A profile keeps these answers for the company's other files. Leave it empty for none.")]
        question = TypedQuestion(_("Name of the profile"), str, title=self._title, about=about)
        with suppress(Back):
            while name := await question:
                try:
                    if not self._profiles.path(name).exists() or await confirm(
                        _("“{name}” already exists. Replace it?", name=name), over=question
                    ):
                        self._profiles.save(name, self._options())
                        return
                except ConfiaError as error:
                    question.refusal = str(error)
