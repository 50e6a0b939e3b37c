"""Remedies stay data from where they arise to where they are spelt."""

import ast
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spofe
from spofe._cli.parser import FLAGS
from spofe._messages import Message, arg, quote


def shouted(remedy):
    return f"<{remedy.kind} {remedy.name} {remedy.value}>"


@pytest.fixture
def table():
    return pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), columns=list("abc"))


def test_an_error_spells_its_remedy_and_not_the_users_names(table):
    table["missing='drop'"] = [np.nan, *range(59)]
    with pytest.raises(spofe.SpofeError, match="Pass missing='drop' to drop") as caught:
        spofe.Spofe(table, missing="raise").fit(0)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert "Pass <argument missing drop> to drop" in spofe.spell(error, shouted)
        assert "\"missing='drop'\" (1 row)" in spofe.spell(error, shouted)


def test_notes_and_summaries_keep_their_remedies_when_saved(table, tmp_path):
    spofe.Spofe(table).fit(0, confirm=False).select(alpha=1e-6).save(tmp_path / "fit.spofe")
    loaded = spofe.load(tmp_path / "fit.spofe")
    for text in (
        " ".join(spofe.spell(note, shouted) for note in loaded.notes),
        loaded.summary().spelled(shouted).as_csv(),
    ):
        assert "<argument confirm False>" in text
        assert "<rule top None>" in text
    assert "confirm=False" in loaded.summary().as_csv()
    assert loaded.info["confirmation_skipped"] == "confirm=False"


@pytest.mark.parametrize("name", ["\ufdd0", "\ufdd0x\ufdd1", "\ufdd0{}\ufdd1", "{0}", '"]'])
def test_any_name_stays_text(name):
    message = Message(f"{name} or {arg('exclude', [name])}")
    assert message == Message(quote(message)) == f"{name} or exclude={[name]!r}"


def test_no_message_spells_an_argument_as_plain_text():
    """The transformer and the conformance checks speak to Python's users alone."""
    plain, found = re.compile(rf"(^|[ (])({'|'.join(FLAGS)})=|\bselect\('"), []
    for path in Path(spofe.__file__).parent.rglob("*.py"):
        if {"_transformer.py", "testing", "_migrations.py"} & set(path.parts):
            continue
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (n for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
        found += [(path.name, n.value) for n in texts if plain.search(str(n.value))]
    assert found == []
