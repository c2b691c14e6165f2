"""The sentences of which most models make their decision: what to provide, what it gives, and how long it lasts."""

import math
from collections.abc import Iterator, Sequence

from teletraffic.quantities.dates import dates_after
from teletraffic.results.facts import Case, Facts, Sentence, counted, in_words
from teletraffic.results.verdicts import excess

_SUPPLIES = ("channels", "final_channels", "servers", "staff", "links", "groups", "capacity")
_COUNTED = ("calls", "minutes", "users", "sources")
_DEMANDS = ("traffic", *_COUNTED, "per_user", "duration")
_TIMES_OF = {"service_level": "within", "response_level": "response_within"}


def amount(facts: Facts, column: str, value: float) -> str:
    """So much of what is provided, as in 117 channels or 40 Gbit/s."""
    if column != "capacity":
        return counted(value, facts.sheet.label_of(column).rpartition(".")[2].removeprefix("final "))
    spelt = facts.spell(column, value)
    return f"a capacity of {spelt}" if spelt[-1].isdigit() else spelt


def _figure(facts: Facts, column: str, row: int, target: str) -> str:
    time = _TIMES_OF.get(column, "")
    label = facts.sheet.label_of(column.removeprefix("failure_").removeprefix("worst_"))
    text = f"the {label} is {facts.say(column, row)}"
    text += f" within {facts.say(time, row)}" if facts[time][row] is not None else ""
    if column.startswith(("failure_", "worst_")) and facts["worst_case"][row] not in (None, "none"):
        text += f" in the worst case ({facts.say('worst_case', row)})"
    return text + (f", against a target of {facts.say(target, row)}" if facts[target][row] is not None else "")


def _main_measure(facts: Facts) -> str:
    solved = facts.sheet.solved or ""
    is_a_measure = solved in facts and not _is_provided(solved) and solved not in _DEMANDS
    main = solved if is_a_measure else facts.sheet.layout.headline
    return "worst_utilization" if main == "worst_traffic" and "worst_utilization" in facts else main


def performance(facts: Facts, row: int) -> str:
    """A clause with the measures that miss their targets; or else with those that have one, or the main one."""
    targets = facts.targets or {_main_measure(facts): ""}
    measures = [name for name in targets if facts[name][row] is not None]
    is_a_miss = facts["meets_target"][row] is False
    missed = [name for name in measures if is_a_miss and excess(name, facts[name][row], facts[targets[name]][row]) > 1]
    clauses = [_figure(facts, name, row, targets[name]) for name in missed or measures]
    if is_a_miss and not missed and facts["worst_case"][row]:
        clauses.append(f"the miss is in the worst case ({facts.say('worst_case', row)})")
    return "; ".join(clauses) or "there is no steady state"


def _is_provided(column: str) -> bool:
    return column.rpartition(".")[2] in _SUPPLIES


def _copies(facts: Facts, column: str) -> list[float]:
    """How many times each row's figure is bought: with groups, it is that of one."""
    return [1 if column == "groups" else groups or 1 for groups in facts["groups"]]


def _provision(facts: Facts, column: str, rows: Sequence[int]) -> str:
    copies = _copies(facts, column)

    def total(name: str) -> float:
        return math.fsum((facts[name][row] or 0) * copies[row] for row in rows)

    text = amount(facts, column, total(column))
    text += f" for {column.rpartition('.')[0]}" * ("." in column)
    if column != "groups" and "modules" in facts and total("modules") != total(column):
        text += f", in {counted(total('modules'), 'modules')}"
    if column == "servers" and "staff" in facts and total("staff") != total(column):
        text += f", which takes {counted(total('staff'), 'people')} on the roster"
    if len(rows) == 1 and copies[rows[0]] > 1:
        text += f": {amount(facts, column, facts[column][rows[0]])} in each of {counted(copies[rows[0]], 'groups')}"
    return text


def _answer(case: Case, items: str) -> Iterator[str]:
    """What was solved for, unless that is the performance."""
    column = case.solved
    facts = case.having(column)
    if facts is None:
        return
    rows = facts.filled(column)
    is_many = len(rows) > 1 and bool(case.has_rows or items)
    label = facts.sheet.label_of(column)
    if _is_provided(column) and is_many:
        if case.has_rows and facts.sheet.layout.keys:  # each row of the sheet has several here
            return
        top = facts.highest(column)
        yield f"Over the {counted(len(rows), items or 'rows')}, provide {_provision(facts, column, rows)}."
        each = " in each group" * (_copies(facts, column)[top] > 1)
        yield f"The most is {amount(facts, column, facts[column][top])}{each}, for {facts.label(top)}."
    elif _is_provided(column):
        yield f"Provide {_provision(facts, column, rows[:1])}."
    elif column in (*_DEMANDS, "scale") and case.has_rows and is_many:
        low = min(rows, key=facts[column].__getitem__)
        yield f"The limit on the {label} is lowest for {facts.label(low)}, at {facts.say(column, low)}."
    elif column == "scale":
        yield f"The targets hold up to {facts.say(column, rows[0])} times this traffic."
    elif column in _DEMANDS and facts.targets:
        limit = facts.say(column, rows[0])
        yield f"It can take up to {limit} {label}." if column in _COUNTED else f"The {label} can go up to {limit}."


def _shortfall(facts: Facts, failing: Sequence[int]) -> Iterator[str]:
    column = next((name for name in _SUPPLIES if name in facts and f"{name}_needed" in facts), None)
    if column is None or any(None in (facts[column][row], facts[f"{column}_needed"][row]) for row in failing):
        return
    copies = _copies(facts, column)
    more = math.fsum(max(0, facts[f"{column}_needed"][row] - facts[column][row]) * copies[row] for row in failing)
    is_a_sum = len(failing) > 1 or copies[failing[0]] > 1
    yield f"To meet it, add {amount(facts, column, more)}{' in all' * is_a_sum}."


def verdict(facts: Facts, noun: str) -> Iterator[Sentence]:
    """Which rows miss their targets, and how the worst performs."""
    failing = facts.worst_first(facts.where("meets_target", False))
    answered = facts.worst_first(facts.where("error", None))
    if not answered:
        return
    clause = performance(facts, answered[0])
    if len(answered) == 1:
        opening = {True: "The target is met: ", False: "The target is missed: "}.get(facts["meets_target"][answered[0]])
        yield Sentence(f"{opening}{clause}." if opening else f"{clause[0].upper()}{clause[1:]}.", bool(failing))
        return
    items = counted(len(facts.filled("meets_target")), noun)
    if failing:
        verb = "misses its target" if len(failing) == 1 else "miss their target"
        yield Sentence(f"{len(failing):,} of the {items} {verb}: {facts.labels(failing)}.", is_bad=True)
    elif "meets_target" in facts:
        yield Sentence(f"{f'Both {noun}' if len(answered) == 2 else f'All {items}'} meet their target.")
    yield Sentence(f"The worst is {facts.label(answered[0])}, where {clause}.")


def expiry(facts: Facts, today: str) -> Iterator[str]:
    """When the first of the rows that still meet their targets runs out."""
    import numpy as np

    years = facts["years_left"]
    lasting = sorted((row for row in facts.filled("years_left") if years[row] > 0), key=years.__getitem__)
    if not lasting:
        return
    date = facts["date"][lasting[0]] or dates_after(today, np.array([years[lasting[0]]]))[0]
    if date is None:
        return
    soon = sum(years[row] <= 1 for row in lasting)
    if len(facts.rows) == 1:
        yield f"It lasts until {in_words(date)}."
    else:
        others = f", and {soon - 1:,} more within a year" * (soon > 1)
        yield f"The next to run out is {facts.label(lasting[0])}, on {in_words(date)}{others}."


def usual(case: Case, items: str = "", *, share_routes: bool = False) -> list[Sentence]:
    """`items` are what the rows of one scenario are, if each is provided for by itself.

    Items that `share_routes` can make up for each other, so what each lacks alone is no sum to buy.
    """
    facts = next((each for each in case.tables.values() if each.targets), case.first)
    sentences = list(map(Sentence, _answer(case, items)))
    is_sized_sheet = sentences and case.has_rows and "meets_target" not in facts
    if not is_sized_sheet:
        noun = items or "rows" if facts.sheet.name == "results" else facts.sheet.name
        sentences += verdict(facts, "rows" if case.has_rows else noun)
    failing = facts.where("meets_target", False)
    share_one_link = bool(facts.sheet.layout.keys) and not items
    if failing and not share_routes and not (share_one_link and case.has_rows):
        sentences += map(Sentence, _shortfall(facts, failing[:1] if share_one_link else failing))
    if lasting := case.having("years_left"):
        sentences += map(Sentence, expiry(lasting, case.today))
    return sentences
