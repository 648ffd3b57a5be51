"""A program written against a release keeps working: nothing in its surface goes or changes."""

import json
from pathlib import Path

import pytest

from tests.released.surface import surface

RESTATED = {
    # The flag now shows the default that the library has always applied.
    "--max-parts: takes 1 = None": "--max-parts: takes 1 = 12.0",
    # Where one file was taken, several now are.
    **{f"{n}: takes 1 required": f"{n}: takes -1 required" for n in ("log", "readings", "file")},
    # What had to be given may now be left out.
    "--limit: takes 1 required": "--limit: takes 1 = None",
    "keyword_only limit": "keyword_only limit = None",
    "--repair-cost: takes 1 required": "--repair-cost: takes 1 = None",
    "keyword_only repair_cost": "keyword_only repair_cost = None",
}


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    return surface(tmp_path_factory.mktemp("surface"))


@pytest.mark.parametrize("release", ["37a38e4", "8030f39"])
def test_nothing_that_was_released_is_missing_or_changed(present, release):
    released = json.loads(Path(__file__).with_name(f"surface_{release}.json").read_text())
    assert not released.keys() - present.keys()
    lost = {
        name: {item for item in items if not {item, RESTATED.get(item)} & set(present[name])}
        for name, items in released.items()
    }
    assert not {name: items for name, items in lost.items() if items}

    def required(items):
        return [item for item in items if item.endswith(" required")]

    assert all(len(required(present[name])) <= len(required(released[name])) for name in released)
