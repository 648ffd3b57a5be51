"""A message is a value: its options are marked by its author, and users' text is left alone."""

import ast
import inspect
import json
import pickle
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import prognostics as pg
from prognostics.analysis.terms import as_flag, as_key
from prognostics.errors import notices
from prognostics.errors.notices import (
    Mention,
    Notes,
    Notice,
    from_stored,
    joined,
    say,
    to_stored,
    worded,
)
from prognostics.maintenance.catalogue import POLICIES, options_of_policy
from prognostics.sampling.diagnostics import Diagnostics
from tests.conftest import ROOT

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
    made = (
        Notice("late_start", say("Give {since}.", since=date(2024, 1, 1)), "warning"),
        Notice("columns", "Warning: is a column."),
    )
    stored = json.loads(json.dumps(to_stored(made)))
    assert stored["notes"] == ['Warning: Give since="2024-01-01".', "Warning: is a column."]
    for back in from_stored(stored), pickle.loads(pickle.dumps(Notes(made))).notices:
        assert back == made
        assert back[0].options == [("since", "2024-01-01")]


def test_notes_of_an_earlier_release_keep_their_severity_and_text():
    notes = ["Warning: Held back 1 record.", "Warning: Odd.", "Removed 2 records.", "Assumed."]
    old = from_stored({"notes": notes})
    assert [each.severity for each in old] == ["warning", "warning", "note", "note"]
    assert [each.code for each in old] == ["held_back", "reading", "removed", "reading"]
    assert list(Notes(old)) == notes


@pytest.mark.parametrize(
    ("message", "python", "flag", "key"),
    [
        (
            say("{date_order}", date_order="dmy"),
            'date_order="dmy"',
            "--date-order dmy",
            '[input] date_order = "dmy"',
        ),
        (say("{family}", family="mplp"), 'model="mplp"', "--model mplp", '[model] family = "mplp"'),
        (
            say("{columns:with no name}", columns={"id": ""}),
            'columns={"id": ""}',
            "--column id= with no name",
            '[input] columns = { id = "" }',
        ),
        (
            say("{events}", events={"A": "pm", "B C": "pm"}),
            'events={"A": "pm", "B C": "pm"}',
            '--event A=pm --event "B C=pm"',
            '[input] events = { A = "pm", "B C" = "pm" }',
        ),
        (
            say("{priors}", priors={"beta": [1, 3]}),
            'priors={"beta": [1, 3]}',
            "--prior beta=1:3",
            "[model] priors = { beta = [1, 3] }",
        ),
        (say("{rejects:FILE}"), "`rejects`", "--rejects FILE", "[input] rejects"),
        (say("{arg.shape}"), "shape", "shape", "shape"),
    ],
)
def test_each_front_end_has_its_own_terms(message, python, flag, key):
    assert (message, worded(message, as_flag), worded(message, as_key)) == (python, flag, key)


def calls_of_say():
    """With their arguments as `say` gets them, those that come by `Timeline.note_on` included."""
    for path in set((ROOT / "prognostics").rglob("*.py")) - {Path(notices.__file__)}:
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = ast.unparse(call.func) if isinstance(call, ast.Call) else ""
            if name.endswith(".note_on"):
                units, _, template, *texts = call.args
                yield (
                    f"{path.name}:{call.lineno}",
                    ast.Call(call.func, [template, units, *texts], []),
                )
            elif name in ("say", "input_error") and "say(template, self." not in ast.unparse(call):
                yield f"{path.name}:{call.lineno}", call


def test_every_template_is_a_literal_that_names_real_options():
    """A message is mostly made on a rare path, where a misspelt option would hide the cause."""
    arguments = {name for policy in POLICIES.values() for name in options_of_policy(policy)}
    arguments |= {"rate"}  # of `optimize spares`
    arguments |= {"query", "parameters"}  # for a database
    arguments |= {"loss", "delay"}  # which only Python takes
    arguments |= set(inspect.signature(pg.simulate).parameters)
    calls = list(calls_of_say())
    assert len(calls) > 50
    for place, call in calls:
        first, *texts = call.args
        for template in [first.body, first.orelse] if isinstance(first, ast.IfExp) else [first]:
            assert isinstance(template, ast.Constant), place
            message = say(template.value, *(f"<{at}>" for at in range(len(texts))))
            assert not texts or f"<{len(texts) - 1}>" in message, place
            mentions = [part for part in message.parts if isinstance(part, Mention)]
            assert {each.arg for each in call.keywords if each.arg} <= {m.name for m in mentions}
            for each in mentions:
                assert each.argument in arguments if each.argument else as_key(each), place


def test_python_is_told_of_keywords_under_a_category_of_its_own():
    table = pd.DataFrame({"unit": "A", "age": [5, 9], "event": ["failure", "end"]})
    with pytest.warns(pg.RecordsWarning, match="'wash', which `events` maps") as caught:
        log = pg.read_log(table, events={"wash": "ignore"})
    assert caught[0].filename == __file__
    (notice,) = pickle.loads(pickle.dumps(log)).notices
    assert (notice.code, notice.severity) == ("unmatched_type", "warning")
    assert log.notes == (f"Warning: {notice.text}",)


def test_a_files_name_does_not_make_a_kind_of_notice(tmp_path):
    (path := tmp_path / "Removed x.csv").write_text("asset,hours\nA,5\n")
    assert {each.code for each in pg.read_log(path).notices} == {
        "columns",
        "no_event_column",
        "no_end",
    }


def test_notices_outlast_saving_and_updating(tmp_path):
    table = pg.simulate(beta=2, theta=300, units=8, age=1000, seed=1).query("event == 'failure'")
    fit = pg.fit(table, "plp", pooling="complete")
    fit.save(tmp_path / "fit.nc")
    (notice,) = (loaded := pg.load_fit(tmp_path / "fit.nc")).records.notices
    assert (notice.code, notice.options) == ("no_end", [("unit_table", None)])
    assert (loaded.records.notices, loaded.notices) == (fit.records.notices, fit.notices)
    assert [each.code for each in fit.update(table).records.notices] == ["no_end"]


def test_a_fit_that_fails_its_diagnostics_warns_of_convergence(fleet, monkeypatch):
    monkeypatch.setattr(Diagnostics, "problems", ["R-hat is 2"])
    with pytest.warns(pg.ConvergenceWarning, match="R-hat is 2"):
        failed = replace(fleet).with_warnings()
    assert failed.notices[0].code == "diagnostics"
