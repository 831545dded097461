import pytest

from tests.screens.driver import application

SMALL_FEEDER = ("1 0 se", "2 1 db", "3 2 la", "4 3 td", "t", "3 2", "t", "t", "4 45 .7 27", "t")


@pytest.fixture
def app():
    with application() as driver:
        yield driver


@pytest.fixture
def editing(app):
    """In the topology of a four-element circuit called demo."""
    return app.type("c", "demo", *SMALL_FEEDER, "m", "demo", "n", "1")
