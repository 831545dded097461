"""The recipe for adding a column, followed for every table at once."""

import json

import pytest

from tests.recipes.altered_source import add_column_to_every_table, copy_of_source, printed_by
from tests.recipes.uses import USES


@pytest.fixture(scope="module")
def with_remarks(tmp_path_factory):
    package = copy_of_source(tmp_path_factory.mktemp("source"))
    add_column_to_every_table(package)
    return printed_by("tests.recipes.uses", package)


def test_every_table_has_the_new_column(with_remarks):
    assert with_remarks["tables_without_remarks"] == []


@pytest.mark.parametrize("name", USES)
def test_a_new_column_changes_no_outcome_and_keeps_its_cells(with_remarks, name, tmp_path):
    assert "error" not in with_remarks[name], with_remarks[name]["error"]
    assert with_remarks[name]["outcome"] == json.loads(json.dumps(USES[name](tmp_path)))
