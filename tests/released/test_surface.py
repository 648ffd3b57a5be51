"""A program written against a release keeps working: nothing in its surface goes or changes."""

import json
from pathlib import Path

from tests.released.surface import surface

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text())
RESTATED = {
    # The flag now shows the default that the library has always applied.
    "--max-parts: takes 1 = None": "--max-parts: takes 1 = 12.0",
    # What had to be given may now be left out.
    "--limit: takes 1 required": "--limit: takes 1 = None",
    "keyword_only limit": "keyword_only limit = None",
}


def test_nothing_that_was_released_is_missing_or_changed(tmp_path):
    present = surface(tmp_path)
    assert not RELEASED.keys() - present.keys()
    lost = {
        name: {RESTATED.get(item, item) for item in items} - set(present[name])
        for name, items in RELEASED.items()
    }
    assert not {name: items for name, items in lost.items() if items}

    def required(items):
        return [item for item in items if item.endswith(" required")]

    assert all(len(required(present[name])) <= len(required(RELEASED[name])) for name in RELEASED)
