import csv
import io
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import spofe
from spofe._text import csv_text
from tests.simulations import effects
from tests.simulations.confirmation import planted_table

NAMES = ["<b>x</b>", "=1+1", "$a_1$ & 5%", "\\input{x}", "é\n\x1b[31m"]


def flat(summary):
    return " ".join(str(summary).split())


@pytest.fixture(scope="module")
def awkward():
    table = planted_table(0, 800).iloc[:, :5].set_axis(NAMES, axis=1)
    return spofe.Spofe(table, n_components=5).fit(0).select("top", k=20).summary()


def test_the_header_and_sections(result):
    text = flat(result.summary(2))
    for part in ("Rows: 350", "Columns: 10", "Terms: 64", "Components: 12", "Seed: 0", "rbf"):
        assert part in text
    leading = result.table.query("degree > 1").index[0]
    assert re.search(
        rf"Selected terms: 3 \(top 5% by score\) .* {result.selected[0]} 1 .* 1 more", text
    )
    assert re.search(rf"Leading squares and products =+ [^=]*- {re.escape(leading)} ", text)
    assert f"reconstructs {result.reconstruction():.1%}" in text
    assert all(flat(note) in text for note in result.notes)
    assert result.summary().tables[-2].data[1][0] == result.selected[0]
    assert "p-value" not in text
    assert "(top 5% by score)" in repr(result)


def test_p_values_and_guarantees_are_given_where_they_say_more(diabetes):
    result = spofe.Spofe(diabetes[:100], n_components=3, calibrator="normal").fit(0)
    guarantees, text = result.info["guarantees"], flat(result.summary())
    assert "(p-value <= 0.05)" in text
    assert guarantees["pvalue"] in text
    assert guarantees["knockoff"] not in text
    assert guarantees["knockoff"] in flat(result.select("knockoff").summary())


def test_effects_come_first_in_words_and_fit_on_a_screen():
    result = spofe.Spofe(effects.table(0, n=1000)[0], outcome="y").fit(0)
    summary, sentence = result.summary(), str(result.interactions.effect("y", "a", "g"))
    text = flat(summary)
    assert re.search(
        "as independent. Interactions: 1 .* y ~ a x g .* Curves.* Selected terms", text
    )
    assert "Findings" not in text
    assert "overstated" in text
    assert len(str(summary).splitlines()) <= 50
    for rendering in (text, summary.as_html(), summary.as_csv(), summary.as_latex()):
        assert sentence in rendering.replace("\\%", "%")


@pytest.mark.filterwarnings("ignore::spofe.SpofeWarning")
@pytest.mark.parametrize("outcome", [None, "y"])
def test_a_problem_that_two_tests_notice_is_said_once(outcome):
    table = effects.table(0, n=150)[0]
    table.loc[3, "z"] = 1e6
    twice = pd.concat([table, table], ignore_index=True)
    text = flat(spofe.Spofe(twice, outcome=outcome, kernel="linear").fit(0).summary())
    assert (text.count("repeat another"), text.count("wild cell")) == (1, 1)


@pytest.mark.filterwarnings("ignore::spofe.SpofeWarning")
def test_a_series_that_two_tests_notice_is_said_once():
    table = effects.table(0, rows="AR 0.8")[0].drop(columns="t")
    result = spofe.Spofe(table, kernel="linear").fit(0)
    for notes in (result.notes, result.interactions.notes):
        assert any("time=False" in note for note in notes)
    assert flat(result.summary()).count("time=False") == 1


def test_findings_read_as_sentences_with_small_q_values_shown():
    model = spofe.Spofe(planted_table(0)[list("abcde")], kernel="linear")
    text = flat(model.fit(0, interactions=False).summary())
    assert re.search(r"d\^2 predicts e 0\.\d+ 0\.\d+ [\d.]+e-\d+ a\*b predicts c", text)


def test_the_summary_answers_first():
    table = planted_table(0, 20_000)[list("abcde")].assign(
        c=lambda t: -t.c, e=lambda t: t.e + 0.04 * t.a**2, f=lambda t: t.d + t.e
    )
    result = spofe.Spofe(table, kernel="linear").fit(0, fdr=0.001, interactions=False)
    found = result.findings.set_index("columns")
    assert list(found.index[:2]) == [("d", "e"), ("a", "b", "c")]
    assert list(found.iloc[1][["term", "explains", "n_terms"]]) == ["a*b", "c", 3]
    assert found["coef"].iloc[1] == pytest.approx(-0.3 / np.sqrt(1.09), abs=0.02)
    assert found["n_terms"].sum() == len(result.table.query("confirmed and degree > 1"))
    text = flat(result.summary())
    assert re.search(
        r"rows as independent\. Problems in the table .* without f.* Findings: 3 .* "
        r"a\*b predicts c -0\.\d+ .* Not listed: 1 with .* Selected terms",
        text,
    ), text
    assert "a^2 predicts" not in text
    assert text.count("without f") == 1


def test_a_finding_about_a_factor_names_the_level():
    table = planted_table(0)[list("abc")]
    table["c"] = pd.cut(table["c"] + 3 * table["a"] ** 2, [-99, 1, 6, 99], labels=list("xyz"))
    first = spofe.Spofe(table[["a", "c"]], kernel="linear").fit(0).findings.iloc[0]
    assert (first["term"], first["level"], first["coef"] > 0) == ("a^2", "z", True)


def test_noise_is_called_noise():
    noise = np.random.default_rng(0).uniform(size=(300, 4))
    text = flat(spofe.Spofe(noise).fit(0, fdr=0.01).summary())
    assert "Nothing is confirmed" in text
    assert "pure noise included" in text


def test_names_stay_text_in_html(awkward):
    page = ElementTree.fromstring(awkward._repr_html_())
    assert page.find(".//b") is None
    assert set(NAMES[:4]) <= {"".join(cell.itertext()) for cell in page.iter("td")}


def test_names_stay_text_in_latex(awkward):
    latex = awkward.as_latex()
    assert r"\$a\_1\$ \& 5\%" in latex
    assert r"\textbackslash{}input\{x\}" in latex
    assert not re.search(r"[\^<>]|(?<!\\)[_%$]", latex)


def test_names_stay_text_in_csv_and_on_terminals(awkward):
    cells = {cell for row in csv.reader(io.StringIO(awkward.as_csv())) for cell in row}
    assert "'=1+1" in cells
    assert not any(cell.startswith(("=", "+", "@")) for cell in cells)
    assert "\x1b" not in awkward.as_text()


def test_frames_are_written_without_formulas_and_with_numbers_intact():
    frame = pd.DataFrame({"=a": [-1.5], "b": ["@x"]}, pd.Index(["+r"], name="-i"))
    assert csv_text(frame) == "'-i,'=a,b\n'+r,-1.5,'@x\n"


def test_the_top_of_the_ranking_is_shown_when_nothing_is_selected():
    rng = np.random.default_rng(0)
    result = spofe.Spofe(rng.normal(size=(100, 3)) + rng.normal(size=(100, 1))).fit(0)
    assert not result.selected
    shown = re.search(r"Leading terms\n=+\n.*\n-+\n((?:.*\n){5})", str(result.summary()))[1]
    assert [line.split()[0] for line in shown.splitlines()] == list(result.scores.index[:5])
