import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_index_equal

import spofe
from spofe import SpofeError
from spofe._migrations import VERSION

FIXTURES = Path(__file__).with_name("fixtures")


def small(n=40):
    return pd.DataFrame(np.random.default_rng(0).normal(size=(n, 3)), columns=list("abc"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fit.spofe"


def reloaded(result, path, **options):
    result.save(path, **options)
    return spofe.load(path)


@pytest.mark.filterwarnings("ignore:Asked for 20 terms")
@pytest.mark.parametrize(
    "kernel", ["rbf", {"name": "rff", "n_components": 30}, spofe.kernels.Sigmoid(0.1)]
)
def test_loaded_results_behave_identically(kernel, path):
    data = small(90).assign(g=list("xyz") * 30)
    data.loc[4, "a"] = np.nan
    result = spofe.Spofe(data, kernel=kernel, missing="drop").fit(0, n_draws=2).select("cv")
    loaded = reloaded(reloaded(result, path), path)
    assert (str(loaded.summary()), loaded.info) == (str(result.summary()), result.info)
    for name in ("table", "signals", "W", "stability", "encoding", "findings"):
        assert_frame_equal(getattr(loaded, name), getattr(result, name), check_exact=True)
    for name in ("transform", "project"):
        assert_frame_equal(
            getattr(loaded, name)(data), getattr(result, name)(data), check_exact=True
        )
    for rule in ("threshold", "knockoff", "confirmed", "greedy", "cv"):
        assert loaded.select(rule).selected == result.select(rule).selected
    assert loaded.component(1, 0.5).ols.rsquared == result.component(1, 0.5).ols.rsquared


def test_only_projection_needs_the_kernel_that_made_them(path):
    class Plugin:
        power = 2

        @spofe.hookimpl
        def spofe_kernels(self):
            return {"mine": lambda: lambda X, Y: (1 + X @ Y.T) ** Plugin.power}

    spofe.plugins.register(Plugin)
    try:
        result = spofe.Spofe(small(), kernel="mine").fit(0).select("top", k=3)
        assert_frame_equal(reloaded(result, path).project(small()), result.signals)
        Plugin.power = 3
        with pytest.raises(SpofeError, match="not available as it was"):
            spofe.load(path).project(small())
    finally:
        spofe.plugins.unregister(Plugin)
    loaded = spofe.load(path)
    assert str(loaded.summary()) == str(result.summary())
    assert_frame_equal(loaded.transform(small()), result.transform(small()))
    assert loaded.select("cv").info == result.select("cv").info
    with pytest.raises(SpofeError, match="kernel 'mine'"):
        loaded.project(small())


def test_results_without_rows_say_so(result, diabetes, path):
    loaded = reloaded(result, path, rows=False)
    assert_frame_equal(loaded.transform(diabetes), result.transform(diabetes))
    with pytest.raises(SpofeError, match="without their rows"):
        loaded.transform()


@pytest.mark.filterwarnings("error::spofe.SpofeWarning")
@pytest.mark.parametrize(
    "index",
    [
        pd.Index([f"é{k}" for k in range(39)] + [None], name="who"),
        pd.Index([1, "a"] * 20),
        pd.Index(np.arange(40) / 7),
        pd.date_range("2020-03-01", periods=40, tz="Europe/Paris"),
        pd.period_range("2020-01", periods=40, freq="M"),
        pd.CategoricalIndex(list("ba") * 20, list("ba"), ordered=True),
        pd.MultiIndex.from_product([range(20), list("xy")], names=["n", None]),
    ],
)
def test_row_labels_survive(index, path):
    loaded = reloaded(spofe.Spofe(small().set_axis(index)).fit(0), path).signals.index
    assert list(map(repr, loaded)) == list(map(repr, index))
    assert (loaded.dtype, loaded.names) == (index.dtype, index.names)


def test_row_labels_that_cannot_be_kept_warn(path):
    index = pd.Index([frozenset([k]) for k in range(40)])
    with pytest.warns(spofe.SpofeWarning, match="saved as text"):
        loaded = reloaded(spofe.Spofe(small().set_axis(index)).fit(0), path)
    assert_index_equal(loaded.signals.index, index.map(str), exact=False)


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["manifest.json"] = json.dumps(change(json.loads(members["manifest.json"])))
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        largest = max(archive.infolist(), key=lambda member: member.compress_size)
    # In a member's content, as some bytes of its header mean nothing.
    content[largest.header_offset + largest.compress_size // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda p: p.write_bytes(p.read_bytes()[:5000]), "truncated"),
        (flip_a_byte, "damaged"),
        (lambda p: p.write_text("a,b\n1,2\n"), "not a file of spofe results"),
        (lambda p: zipfile.ZipFile(p, "w").close(), "not a file of spofe results"),
        (lambda p: rewrite(p, lambda m: m | {"format": "other"}), "not a file of spofe results"),
        (lambda p: rewrite(p, lambda m: m | {"format_version": 99}), "newer spofe.*Upgrade"),
        (Path.unlink, "Cannot read"),
    ],
)
def test_bad_files_get_a_clear_error(result, path, damage, message):
    result.save(path)
    damage(path)
    with pytest.raises(SpofeError, match=message):
        spofe.load(path)


def test_a_failed_save_leaves_the_old_file(result, path, monkeypatch):
    def full(*args, **options):
        raise OSError(28, "No space left on device")

    path.write_text("old")
    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(SpofeError, match="No space"):
        result.save(path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_format_version_1_opens_whole():
    """The CSV files hold what the release that wrote the fixture gave. Never rewrite them."""
    loaded = spofe.load(FIXTURES / "version-1.spofe")
    rows = pd.read_csv(FIXTURES / "version-1-rows.csv", index_col=0)
    table = pd.read_csv(FIXTURES / "version-1-table.csv", index_col=0)
    assert_frame_equal(
        loaded.table.drop(columns="coef"), table, check_dtype=False, check_index_type=False
    )
    np.testing.assert_allclose(loaded.transform(rows), rows.filter(like="term "))
    np.testing.assert_allclose(loaded.project(rows).dropna(), loaded.signals, atol=1e-9)
    np.testing.assert_allclose(loaded.signals, rows[loaded.signals.columns].dropna())
    assert loaded.select("confirmed").selected[0] == "a*b"
    assert "a*b predicts c" in str(loaded.summary())
    assert "Fit again to check them" in " ".join(str(loaded.summary()).split())


def test_format_version_1_keeps_its_record_through_another_save(path):
    """The JSON file holds what the release that wrote the fixture gave."""
    was = json.loads((FIXTURES / "version-1-bare.json").read_text(encoding="utf-8"))
    opened = spofe.load(FIXTURES / "version-1-bare.spofe")
    for loaded in (opened, reloaded(opened, path)):
        assert {key: loaded.info[key] for key in was["info"]} == was["info"]
        assert (loaded.info["confirm"], loaded.info["n_landmarks"]) == (False, None)
        assert (loaded.notes, loaded.scores.to_dict()) == (was["notes"], was["scores"])
        np.testing.assert_allclose(loaded.project(pd.DataFrame(was["new"])), was["signals"])


def test_format_version_2_opens_whole():
    """The JSON file holds what the version that wrote the fixture gave. Never rewrite either."""
    was = json.loads((FIXTURES / "version-2.json").read_text(encoding="utf-8"))
    loaded, new = spofe.load(FIXTURES / "version-2.spofe"), pd.DataFrame(was["new"])
    assert {key: loaded.info[key] for key in was["info"]} == was["info"]
    assert (loaded.notes, list(map(str, loaded.equations))) == (was["notes"], was["equations"])
    for name in ("table", "findings"):
        found = json.loads(getattr(loaded, name).to_json(double_precision=12))
        assert {key: found[key] for key in was[name]} == was[name]
    assert list(loaded.trusted) == was["trusted"]
    assert list(loaded.equations[0].violations(new)) == was["violations"]
    np.testing.assert_allclose(loaded.project(new), was["signals"])
    np.testing.assert_allclose(loaded.transform(new), was["terms"])
    np.testing.assert_allclose(loaded.select("cv").info["rule_options"]["cv_scores"], was["cv"])


@pytest.mark.parametrize("name", ["version-3.spofe", "version-3-bare.spofe"])
def test_format_version_3_opens_whole(name):
    """The JSON file holds what the version that wrote the fixtures gave. Never rewrite them."""
    was = json.loads((FIXTURES / "version-3.json").read_text(encoding="utf-8"))
    loaded = spofe.load(FIXTURES / name)
    assert {key: json.loads(json.dumps(loaded.info[key])) for key in was["info"]} == was["info"]
    assert (loaded.notes, list(map(str, loaded.equations))) == (was["notes"], was["equations"])
    for key, table in (("table", loaded.table), ("tests", loaded.interactions.tests)):
        found = json.loads(table.to_json(double_precision=12))
        assert {column: found[column] for column in was[key]} == was[key]
    np.testing.assert_allclose(loaded.project(pd.DataFrame(was["new"])), was["signals"])
    assert sorted(len(each["key"]) for each in was["effects"]) == [2, 3]
    for each in was["effects"]:
        effect = loaded.interactions.effect(*each["key"])
        if "bare" in name:
            assert effect.formula == each["formula"]
            np.testing.assert_allclose(effect.slopes, each["slopes"], rtol=1e-5)
        else:  # With the rows at hand, effects are estimated anew.
            lower, upper = np.array(each["slopes"])[:, 2:].T
            assert effect.slopes["estimate"].between(lower, upper).all()


@pytest.mark.parametrize("name", ["version-4.spofe", "version-4-bare.spofe"])
def test_format_version_4_opens_whole(name):
    was = json.loads((FIXTURES / "version-4.json").read_text(encoding="utf-8"))
    found = spofe.load(FIXTURES / name).interactions
    tests = json.loads(found.tests.to_json(double_precision=12))
    assert {column: tests[column] for column in was["tests"]} == was["tests"]
    assert found.notes == was["notes"]
    assert {"shape", "slope"} == set(found.table["kind"])
    for each in was["effects"]:
        effect = found.effect(*each["key"])
        lower, upper = np.array(each["slopes"])[:, 2:].T
        assert effect.slopes["estimate"].between(lower, upper).all()
        if "bare" in name:
            np.testing.assert_allclose(effect.slopes, each["slopes"])


def test_saving_writes_the_keys_of_its_format_version(path):
    """A key that is added or renamed needs a new version, and a migration."""

    def manifest(file):
        with zipfile.ZipFile(file) as archive:

            def with_arrays(item):
                return archive.read(item["$array"]) if "$array" in item else item

            return json.loads(archive.read("manifest.json"), object_hook=with_arrays)

    fixture = FIXTURES / f"version-{VERSION}.spofe"
    spofe.load(fixture).save(path)
    assert manifest(path) == manifest(fixture)
