"""Saying what a search left out, approximated or allowed for."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from .._dependence.stretches import FEWEST_BLOCKS
from .._errors import Notes, counted, listing
from .._messages import arg, mention
from .._regression.terms import RARE_LEVEL
from .derived import without_redundant
from .forward import MOST_PAIRS
from .modelling import FEWEST_EVENTS, Choice, Searched
from .outcome import Outcome
from .question import Question
from .scales import TIE
from .scope import FEWEST_ROWS
from .search import Search

_OBSTACLES = {
    "designed": "they are spread as evenly as in a designed study",
    "levels": f"they have many levels (name one in {mention('outcome')} to test it)",
    "events": f"fewer than {FEWEST_EVENTS} rows differ from the commonest value",
    "rows": f"a model would have under {FEWEST_ROWS} rows, or too few for its columns",
    "determined": "the other columns determine them exactly, or separate their levels",
    "date": "they are dates",
    "copy": "they recode another column",
    "alone": "no other column is left to explain them",
}


def remark_on(question: Question, search: Search, notes: Notes) -> None:
    names = question.sample.names

    def quoted(variables: Iterable[int], most: int = 6) -> str:
        return listing((repr(names[j]) for j in variables), most)

    def of(outcomes: Iterable[Outcome]) -> str:
        return quoted(each.variable for each in outcomes)

    outcomes = search.outcomes
    _remark_on_families(question, search, notes)
    for key, why in _OBSTACLES.items():
        if own := of(each for each in outcomes if each.obstacle == key):
            say = notes.warn if question.outcomes else notes.add
            say(f"Not taken as outcomes, as {why}: {own}.")
    if tied := [each for each in outcomes if each.tied and each.models]:
        pairs = (
            f"{names[each.variable]!r} without {quoted(sorted(each.tied), 4)}" for each in tied
        )
        notes.add(
            "An outcome is not modelled on columns that a formula or a recoding ties it to: "
            f"{listing(pairs, 3)}."
        )
    kept = without_redundant(question.predictors, question.derivations)
    if own := quoted(j for j in question.predictors if j not in kept):
        notes.add(f"Not taken as predictors, as they add up or recode others that are: {own}.")
    if own := of(each for each in outcomes if each.rare_rows and each.models):
        notes.add(
            f"As outcomes, these do without their levels of under {FEWEST_EVENTS} rows: {own}."
        )
    if own := of(each for each in outcomes if each.thinned):
        notes.add(f"To fit in memory, the models of {own} use only some of the rows; see n.")
    told = {e.searched.outcome for e in search.products + search.curves if e.qvalue <= question.fdr}
    told.update(question.outcomes)
    models = [model for each in outcomes for model in each.models]
    if own := quoted(dict.fromkeys(m.outcome for m in models if m.separated and m.outcome in told)):
        notes.add(
            f"Some rows of {own} are predicted without fail (separation). They add no evidence."
        )
    if own := of(each for each in outcomes if each.narrowed):
        notes.add(
            f"Some models of {own} do without a column, because it has many gaps or the rows are "
            "few. Nothing is imputed, and each test gives its n."
        )
    if own := of(each for each in outcomes if each.unfinished):
        notes.add(
            f"To bound the work, the least complete or relevant pairs were not tested for {own}. "
            f"Choose fewer columns with {arg('columns')} or {arg('outcome')}."
        )
    if own := quoted(dict.fromkeys(m.outcome for m in models if m.model.by_precision)):
        notes.add(
            f"The spread of {own} differs greatly among rows, so the model weights each row by its "
            "precision."
        )
    if any(model.screening and model.screening.most for model in models):
        notes.add(
            "A quick score screened the pairs. Those that it stopped are not among the tests, and "
            "count as having a p-value of 1."
        )
    elif any(model.screening for model in models):
        notes.add(
            "A quick score chose the pairs to test for a change of shape, beside one of slope."
        )
    if own := quoted(dict.fromkeys(model.outcome for model in models if model.tested.full)):
        notes.add(
            f"The models of {own} have more interactions than they can hold ({MOST_PAIRS} at "
            "most), so the weaker ones reported may overlap."
        )
    _remark_on_cells(question, search, notes)
    _remark_on_dependence(question, search, notes)


def _remark_on_families(question: Question, search: Search, notes: Notes) -> None:
    firsts = (each.models[0] for each in search.outcomes if each.models)
    chosen = [(model, model.choice) for model in firsts if model.choice]
    if question.outcomes:
        for model, choice in chosen:
            notes.add(_choice_of(question.sample.names, model, choice))
        return
    told = {e.searched.outcome for e in search.products + search.curves if e.qvalue <= question.fdr}
    if any(model.outcome in told for model, _ in chosen):
        notes.add(
            f"Each outcome's scale was chosen from the rows. Name one with {arg('outcome')} in "
            f"{mention('find_interactions')} to see the runner-up, or to set its {arg('family')}."
        )


def _choice_of(names: list[str], model: Searched, choice: Choice) -> str:
    name, own = names[model.outcome], model.model.family
    why, fits = "", "fits no better, and "
    if choice.margin is None:
        why, fits = ", as its values are few, only ordered or piled at an end", ""
    elif choice.margin > TIE:
        fits = f"fits worse by {choice.margin:,.0f} in BIC, and "
    pairs = listing((f"{names[a]} x {names[b]}" for a, b in choice.reported), 2)
    count = (
        f"{counted(len(choice.reported), 'interaction')} ({pairs})" if pairs else "no interaction"
    )
    return (
        f"{name!r} is modelled {own.words}{why}. Modelled {choice.rival.words}, it {fits}would "
        f"have {count}. For that, pass {arg('family', choice.rival.spelling)}."
    )


def _remark_on_cells(question: Question, search: Search, notes: Notes) -> None:
    sample, names = question.sample, question.sample.names
    rare = [
        f"{variable.name}[{variable.levels[int(code)]}]"
        for variable in map(sample.variables.__getitem__, question.predictors)
        if variable.levels
        for code, count in zip(*np.unique(variable.values, return_counts=True), strict=True)
        if count < RARE_LEVEL and not np.isnan(code)
    ]
    if rare:
        notes.add(
            f"Levels with under {RARE_LEVEL} rows have a mean of their own, but are in no "
            f"interaction: {listing(rare, 6)}."
        )
    short = set()
    for model in (model for each in search.outcomes for model in each.models):
        for (a, b), test in model.tested.pairs.items():
            full = len(model.basis.plain(a)) * len(model.basis.plain(b))
            if not test.parts[0] or test.parts[0].df < full:
                short.add((a, b))
        short |= set(model.tested.untestable)
    if short:
        pairs = (f"{names[a]} x {names[b]}" for a, b in sorted(short))
        notes.add(
            "Empty cells or aliasing leave some pairs with fewer degrees of freedom, or with no "
            f"test: {listing(pairs, 4)}."
        )
    near = [
        f"{names[entry.term[0]]} x {names[entry.term[1]]} for {names[entry.searched.outcome]} "
        f"could as well be {listing((f'{names[a]} x {names[b]}' for a, b in others), 3)}"
        for entry in search.products
        if entry.qvalue <= question.fdr
        and (others := entry.searched.tested.entered.get((entry.term[0], entry.term[1])))
    ]
    if near:
        more = f"; and {len(near) - 5} more" * (len(near) > 5)
        notes.add(f"Among near copies the choice is arbitrary: {'; '.join(near[:5])}{more}.")


def _remark_on_dependence(question: Question, search: Search, notes: Notes) -> None:
    sample, series = question.sample, defaultdict[str, float](float)
    for model in (model for each in search.outcomes for model in each.models if model.series):
        series[sample.names[model.outcome]] = max(model.series, 0)
    if series:
        notes.problem(
            f"Neighbouring rows resemble each other in {listing(map(repr, series), 4)} "
            f"(autocorrelation up to {max(series.values()):.2f}), so those outcomes' tests treat "
            f"the rows as a series. Give the true structure with {arg('cluster')} or "
            f"{arg('time')}, or turn this off with {arg('time', False)}.",
            warn=True,
        )
    if any(model.with_waves for each in search.outcomes for model in each.models):
        notes.add(
            "Columns that share a cycle or a slow drift would seem related, so the tests of a "
            "series hold those fixed."
        )
    declared = (("cluster", sample.clusters), ("time", sample.times))
    counts = {name: len(np.unique(values)) for name, values in declared if values is not None}
    for name, count in counts.items():
        if count < FEWEST_BLOCKS and name == "time" and "cluster" in counts:
            notes.add(
                f"The {count} times are too few to allow for, so the tests take it that different "
                "clusters share nothing at one time."
            )
        elif count < FEWEST_BLOCKS:
            notes.add(
                f"{mention(name)} has only {count} values, which leaves the tests little power. To "
                f"draw conclusions about just these, pass that column as {arg('adjust')} instead."
            )
