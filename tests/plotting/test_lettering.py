"""These tests check that a user's text stays text in a saved figure."""

import pytest

from melodask.plotting import lettering, plots
from tests.support.figures import texts_in


def titled(title):
    """This function returns a figure that has only a title."""
    figure = plots.NotebookFigure((7, 1))
    plots.set_title(figure, title)
    return figure


@pytest.mark.parametrize("title", ["ஸஹானா", "सहाना \u200dरि", "$a^$ 5$ \\frac", "<b>&amp;]]>", "_x"])
def test_an_svg_has_the_very_text(title):
    assert texts_in(plots.render(titled(title), "svg")) == [title]


def test_what_xml_cannot_hold_becomes_a_space():
    assert texts_in(plots.render(titled("a\x00b\udc80c\uffffd"), "svg")) == ["a b c d"]


def test_a_png_says_which_script_it_lacks_and_leaves_the_figure_as_it_was(monkeypatch, caplog):
    monkeypatch.setattr(lettering, "_installed_fonts", list)
    figure = titled("in ஸஹானா ராகம் $5")
    with lettering.legible(figure, "png"):
        title, note = (text.get_text() for text in figure.texts)
    assert title == "in [Tamil] $5"
    assert note.startswith("The Tamil text cannot be drawn here")
    assert caplog.messages == [note]
    assert plots.render(figure, "png").startswith(b"\x89PNG")
    assert texts_in(plots.render(figure, "svg")) == ["in ஸஹானா ராகம் $5"]
