import re
from xml.etree import ElementTree

import matplotlib as mpl
import pytest
from matplotlib import font_manager
from matplotlib.artist import Artist

import prognostics as pg
from prognostics._util import figures

NAME = "펌프 $1 <b> $2"


def drawn(marker="o"):
    figure = figures.new_figure()
    figure.axes[0].plot([0, 1], marker=marker)
    figure.axes[0].set_yticks([0], [NAME])
    return figures.to_svg(figure)


def test_the_global_settings_never_change_while_a_figure_is_made_and_written(monkeypatch):
    """Another thread would draw with whatever they are at that moment."""

    def settings():
        return [mpl.rcParams[key] for key in ("font.size", "axes.grid", "svg.fonttype")]

    def watching(method):
        return lambda *args: (seen.append(settings()), method(*args))[1]

    decision = pg.policies.Overhaul(repair_cost=1, overhaul_cost=8).optimize(shape=2, scale=100)
    before, seen = settings(), []
    for name in ("set_figure", "get_visible"):  # as each artist is added, and as it is drawn
        monkeypatch.setattr(Artist, name, watching(getattr(Artist, name)))
    assert "Cost rate" in figures.to_svg(decision.plot())
    assert seen
    assert all(each == before for each in seen)


def test_a_name_is_written_as_text():
    texts = ElementTree.fromstring(drawn()).findall(".//{*}text")
    (label,) = (each for each in texts if each.text == NAME)
    assert "text-anchor: end" in label.get("style")


def test_ids_repeat_with_the_figure_and_differ_between_figures():
    def ids(svg):
        return set(re.findall(r' id="([^"]+)"', svg))

    svg = drawn()
    assert svg == drawn()
    assert ids(svg) == set(re.findall(r'(?:href="|url\()#([\w-]+)', svg))
    assert ids(svg).isdisjoint(ids(drawn(marker="s")))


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

    figure = figures.new_figure()
    figure.suptitle("A title")
    assert "A title" in figures.to_svg(figure)
    assert not file.exists()
