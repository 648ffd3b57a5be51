import io

import pytest
from matplotlib import font_manager

from prognostics._util import figures


@pytest.mark.parametrize(
    ("sound", "flipped"),
    [
        ("ttflist", "ttflisu"),
        ("defaultFamily", "defaultFamilx"),
        ("default_weight", "default_weighu"),
    ],
)
def test_a_damaged_list_of_fonts_that_is_still_json_is_remade(
    sound, flipped, tmp_path, monkeypatch
):
    font_manager.json_dump(font_manager.fontManager, file := tmp_path / "fontlist-v1.json")
    assert sound in file.read_text()
    file.write_text(file.read_text().replace(sound, flipped, 1))
    damaged = font_manager.json_load(file)
    monkeypatch.setattr(font_manager, "fontManager", damaged)
    monkeypatch.setattr(figures.mpl, "get_cachedir", lambda: str(tmp_path))
    figures._mend_the_list_of_fonts.cache_clear()

    with figures.styled():
        figure = figures.new_figure()
        figure.suptitle("A title")
        figure.savefig(picture := io.StringIO(), format="svg")
    assert "A title" in picture.getvalue()
    assert not file.exists()
