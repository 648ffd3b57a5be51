"""A message is a value: its options are marked by its author, and users' text is left alone."""

import json
import pickle
from datetime import date

import pytest

import prognostics as pg
from prognostics.errors.notices import Notes, Notice, from_stored, joined, say, to_stored, worded

AWKWARD = ["--model", "--ties merge", "{ties}", "{}", "{", "{0.__class__}", "`usage`", "Warning: "]


def shouted(mention):
    return f"<{mention.name} {mention.value}>"


@pytest.mark.parametrize("name", AWKWARD)
def test_a_users_text_is_never_interpreted(name):
    message = name + say(" and {}: give {ties}. ", name, ties="merge") + name
    assert message == f'{name} and {name}: give ties="merge". {name}'
    assert worded(message, shouted) == f"{name} and {name}: give <ties merge>. {name}"
    assert worded({name: [name]}, shouted) == {name: [name]}


def test_options_outlast_nesting_joining_an_error_and_a_pickle():
    message = joined(" ", ["A.", "", say("({})", say("see {encoding}"))])
    error = pickle.loads(pickle.dumps(pg.InputError(message)))
    assert worded(str(error), shouted) == "A. (see <encoding None>)"


def test_notices_are_stored_whole_beside_the_released_notes():
    notices = (
        Notice("late_start", say("Give {since}.", since=date(2024, 1, 1)), "warning"),
        Notice("columns", "Warning: is a column."),
    )
    stored = json.loads(json.dumps(to_stored(notices)))
    assert stored["notes"] == ['Warning: Give since="2024-01-01".', "Warning: is a column."]
    for back in from_stored(stored), pickle.loads(pickle.dumps(Notes(notices))).notices:
        assert back == notices
        assert back[0].options == [("since", "2024-01-01")]


def test_notes_of_an_earlier_release_keep_their_severity_and_text():
    notes = ["Warning: Held back 1 record.", "Warning: Odd.", "Removed 2 records.", "Assumed."]
    notices = from_stored({"notes": notes})
    assert [each.severity for each in notices] == ["warning", "warning", "note", "note"]
    assert [each.code for each in notices] == ["held_back", "reading", "removed", "reading"]
    assert list(Notes(notices)) == notes
