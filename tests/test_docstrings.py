"""Every public name has a NumPy-style docstring whose examples run, and is in the reference."""

import doctest
import inspect
import re
from dataclasses import fields
from functools import cached_property

import pytest
from matplotlib import pyplot

import prognostics as pg
from prognostics.records.options import ReadOptions
from tests.conftest import ROOT
from tests.public import BUILT_BY_USERS, MEMBERS, OBJECTS

SECTIONS = [
    *("Parameters", "Attributes", "Returns", "Other Parameters", "Raises", "Warns"),
    *("See Also", "Notes", "References", "Examples"),
]


def is_property(owner, name):
    return isinstance(getattr(owner, name, None), property | cached_property)


def is_method(owner, name):
    return inspect.isroutine(getattr(owner, name, None)) and not is_property(owner, name)


CLASSES = {each.__name__: each for each in OBJECTS.values() if inspect.isclass(each)}
FUNCTIONS = {
    path.removeprefix("prognostics."): each
    for path, each in OBJECTS.items()
    if not inspect.isclass(each)
}
METHODS = {
    f"{owner.__name__}.{name}": getattr(owner, name)
    for owner, names in MEMBERS.items()
    for name in names
    if is_method(owner, name)
}


def sections(documented):
    _, *parts = re.split(r"^(.+)\n-{3,}\n", inspect.getdoc(documented) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(documented, section):
    """The type of each name that a section describes."""
    found = re.findall(r"^(\S.*?)(?: : (.+))?\n +\S", sections(documented).get(section, ""), re.M)
    return {name: kind for names, kind in found for name in names.split(", ")}


def check_parameters(documented):
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    arguments = {
        stars.get(each.kind, "") + name: each
        for name, each in inspect.signature(documented).parameters.items()
        if name != "self"
    }
    described = entries(documented, "Parameters")
    by_name = all(each.kind is each.KEYWORD_ONLY for each in arguments.values())
    assert sorted(described) == sorted(arguments) if by_name else list(described) == list(arguments)
    for name, kind in described.items():
        default = arguments[name].default
        assert kind or name.startswith("*"), f"{name} has no type"
        if stated := re.search(r"default (.+)", kind):
            assert eval(stated[1]) == default, f"{name} has another default"
        elif default is inspect.Parameter.empty:
            assert "optional" not in kind, f"{name} is required"
        else:
            assert "optional" in kind, f"{name} has a default"
            assert default in (None, ()) or repr(default) == "<factory>", f"state {name}'s default"


@pytest.mark.parametrize("name", FUNCTIONS | CLASSES | METHODS)
def test_it_has_a_summary_and_then_sections_in_the_usual_order(name):
    documented = (FUNCTIONS | CLASSES | METHODS)[name]
    assert re.match(r".+\.(\n\n|$)", inspect.getdoc(documented))
    found = list(sections(documented))
    assert found == [each for each in SECTIONS if each in found]


@pytest.mark.parametrize("name", FUNCTIONS | METHODS)
def test_a_call_is_described_and_shown(name):
    function = (FUNCTIONS | METHODS)[name]
    check_parameters(function)
    returned = inspect.signature(function).return_annotation
    assert ("Returns" in sections(function)) == (returned not in (None, "None"))
    if "Examples" not in sections(function):
        assert name in METHODS, "a function needs its own example"
        owner, method = name.split(".")
        assert f".{method}(" in sections(CLASSES[owner]).get("Examples", "")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_members(name):
    owner = CLASSES[name]
    assert "Examples" in sections(owner)
    if not issubclass(owner, BUILT_BY_USERS):
        assert owner in MEMBERS or issubclass(owner, Exception), "list its members in public.py"
    elif not inspect.isabstract(owner):
        check_parameters(owner)
    listed = entries(owner, "Attributes") | entries(owner, "Parameters")
    assert all(listed.values()), "each needs a type"
    for member in MEMBERS.get(owner, ()):
        if member not in listed and not is_method(owner, member):
            assert is_property(owner, member), f"{member} is not among the Attributes"
            summary = (inspect.getdoc(getattr(owner, member)) or "").partition("\n")[0]
            assert summary, f"{member} has no docstring"
            # Napoleon would take what stands before a colon for the type.
            assert ":" not in re.sub("`+.*?`+", "", summary), f"{member} has a colon"


def test_read_log_lists_every_reading_option():
    options = {"query", "parameters", *(each.name for each in fields(ReadOptions))}
    assert set(entries(pg.read_log, "Other Parameters")) == options


def test_the_reference_has_what_is_public_and_nothing_else():
    pages = "".join(page.read_text() for page in (ROOT / "docs" / "reference").glob("*.md"))
    directive = r"^\.\. auto\w+:: ([\w.]+).*\n(?: +:members:((?: +\w.*\n)+))?"
    found = {path: set(re.findall(r"\w+", own)) for path, own in re.findall(directive, pages, re.M)}
    assert found == {
        path: set(MEMBERS.get(each, ()))
        - {*entries(each, "Attributes"), *entries(each, "Parameters")}
        for path, each in OBJECTS.items()
    }


def with_examples():
    """One name for each docstring, though a method may be inherited by several classes."""
    names = {inspect.getdoc(each): name for name, each in (FUNCTIONS | CLASSES | METHODS).items()}
    return [pytest.param(text, id=name) for text, name in names.items() if ">>>" in (text or "")]


@pytest.mark.study
@pytest.mark.filterwarnings("error::prognostics.PrognosticsWarning")
@pytest.mark.parametrize("docstring", with_examples())
def test_the_examples_print_what_they_say(docstring, tmp_path, monkeypatch):
    assert "+SKIP" not in docstring
    monkeypatch.chdir(tmp_path)
    examples, report = doctest.DocTestParser().get_doctest(docstring, {}, "", None, 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    failed = runner.run(examples, out=report.append).failed
    pyplot.close("all")
    assert not failed, "".join(report)
