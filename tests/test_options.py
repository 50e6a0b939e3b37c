"""The options that each part of a fit declares for itself."""

from collections import defaultdict
from dataclasses import dataclass
from typing import get_type_hints

import pytest

import spofe
from spofe._options import Count, Level, OptionSet


@dataclass(frozen=True)
class Example(OptionSet):
    fdr: Level
    folds: Count = 5


def test_a_field_checks_and_saves_its_option():
    with pytest.raises(spofe.SpofeError, match="folds must be a whole number"):
        Example.checked({"fdr": 0.1, "folds": 0})
    options = Example.checked({"fdr": 0.1, "folds": 3, "of_another_part": 1})
    assert Example.key().pack(options) == {"info": {"options": {"fdr": 0.1, "folds": 3}}}


def test_only_an_option_with_a_default_may_be_absent_from_a_file():
    assert Example.key().unpack({"info": {"options": {"fdr": 0.2}}}) == Example(0.2, 5)
    with pytest.raises(KeyError):
        Example.key().unpack({"info": {"options": {"folds": 3}}})


def test_parts_that_share_an_option_check_it_alike():
    """They save it under one key."""
    assert spofe.Spofe  # Which imports every part.
    hints, sets = defaultdict(list), OptionSet.__subclasses__()
    for options in sets:
        sets.extend(options.__subclasses__())
        for name, hint in get_type_hints(options, include_extras=True).items():
            hints[name].append(hint)
    assert len(hints["seed"]) > 2
    assert [name for name, own in hints.items() if len(set(own)) > 1] == []
