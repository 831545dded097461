from confia.locale import Message, joined, message, speaking


def test_joined_texts_are_stored_and_then_worded_in_either_language():
    stored = joined([message("open"), "L1", message("closed")], ";").encode()
    assert str(Message.decode(stored)) == "open; L1; closed"
    with speaking("es"):
        assert str(Message.decode(stored)) == "abierto; L1; cerrado"


def test_commas_join_by_default_and_one_text_stays_as_it_is():
    assert str(joined("abc")) == "a, b, c"
    assert joined(["a"]) == "a"
    assert joined([]) is None
