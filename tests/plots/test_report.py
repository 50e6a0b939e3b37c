"""The HTML report."""

import base64
from html.parser import HTMLParser

import pytest
from matplotlib import pyplot

import spofe
from spofe import SpofeError


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_one_file_in_which_names_stay_text(awkward, awkward_table, tmp_path):
    figures = pyplot.get_fignums()
    source = awkward.report(tmp_path / "report.html", labels=awkward_table["g"])
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == [source]
    assert pyplot.get_fignums() == figures
    page = Page(source)
    assert not {"b", "i", "script", "link"} & set(page.tags)
    assert str(awkward.interactions.effect("<b>", "$x$", "_a")) in page.text
    order = ["Interactions: ", "Curves: ", "Equations", "Selected terms", "Notes"]
    places = [page.text.rindex(heading) for heading in order]
    assert places == sorted(places)
    images = [link for link in page.links if not link.startswith("#")]
    found = awkward.interactions
    # Each result, their map, two of scores, two of diagnostics, and the rows.
    assert len(images) == len(found.table) + len(found.curves) + 6
    for image in images:
        assert base64.b64decode(image.removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")


def test_loaded_results_give_the_same_report(bare, tmp_path):
    bare.save(tmp_path / "saved")
    source = spofe.load(tmp_path / "saved").report()
    assert source == bare.report()
    assert "Confirmation was not run." in source


def test_results_without_rows_leave_out_the_points(awkward, tmp_path):
    awkward.save(tmp_path / "saved", rows=False)
    page = Page(spofe.load(tmp_path / "saved").report())
    found = awkward.interactions
    assert page.text.count("hold no rows") == 1
    assert page.tags.count("img") == len(found.table) + len(found.curves) + 5


def test_a_search_has_a_report_of_its_own(awkward, tmp_path):
    found = awkward.interactions
    source = found.report(tmp_path / "found.html")
    assert (tmp_path / "found.html").read_text("utf-8") == source
    assert Page(source).tags.count("img") == len(found.table) + len(found.curves) + 1
    assert "Selected terms" not in source


def test_findings_are_drawn_where_there_was_no_search(awkward_table):
    model = spofe.Spofe(awkward_table[["$x$", "_a", "<b>"]], n_components=2, time=False)
    source = model.fit(0, interactions=False).report()
    assert "$x$*_a predicts <b>" in Page(source).text
    assert "other terms regressed out" in source


def test_a_failure_leaves_the_old_file(bare, tmp_path):
    path = tmp_path / "report.html"
    path.write_text("old")
    with pytest.raises(SpofeError, match="2 labels for 60"):
        bare.report(path, labels=[1, 2])
    assert path.read_text() == "old"
