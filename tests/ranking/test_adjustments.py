import pytest

import spofe


def test_statsmodels_other_names_for_an_adjustment_work(result, monkeypatch):
    expected = result.select(alpha=0.99, adjust="fdr_bh").selected
    assert result.select(alpha=0.99, adjust="fdr_i").selected == expected
    # Names are checked through its public function alone.
    monkeypatch.delattr("statsmodels.stats.multitest.multitest_alias", raising=False)
    monkeypatch.setattr("statsmodels.stats.multitest.multipletests", lambda p, *a, **k: (0, p))
    assert result.select(adjust="holm").selected == result.select().selected


def test_an_unknown_adjustment_is_refused_with_a_suggestion(result):
    with pytest.raises(spofe.SpofeError, match=r"Unknown adjust 'hlom'\. Did you mean 'holm'"):
        result.select(adjust="hlom")
