from confia.locale import Message
from confia.model.case import Case
from confia.model.distribution.tables import DISTRIBUTION
from confia.storage.formats.import_log import ImportLog


def test_assumptions_come_first_and_their_details_are_not_kept_with_the_case():
    log = ImportLog()
    log.warn(Message("warned"))
    log.note(Message("noted"))
    log.note(Message("noted"))
    log.assume(Message("risky"), is_warning=True, details=[Message("detail")])
    log.assume(Message("assumed"))
    found = log.finish(Case(DISTRIBUTION, "a", notes=(Message("stored"),)))
    assert list(map(str, found.case.notes)) == ["stored", "risky", "assumed", "warned", "noted"]
    assert list(map(str, found.summary)) == ["stored", "risky", "detail", "assumed", "warned", "noted"]
    assert list(map(str, found.warnings)) == ["risky", "warned"]
