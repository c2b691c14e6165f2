"""The sentences of which most models make their decision: what to provide, what it gives, and how long it lasts."""

from collections.abc import Iterator, Sequence

from teletraffic.quantities.dates import dates_after
from teletraffic.results.facts import Case, Facts, Sentence, counted, in_words
from teletraffic.results.verdicts import UTILIZATIONS

_SUPPLIES = ("channels", "final_channels", "servers", "staff", "links", "groups", "capacity")
_COUNTED = ("calls", "minutes", "users", "sources")
_DEMANDS = ("traffic", *_COUNTED, "per_user", "duration")
_MEASURES_OF = {"max_utilization": UTILIZATIONS}  # targets with other names
_TIMES_OF = {"service_level": "within", "response_level": "response_within"}


def amount(facts: Facts, column: str, value: float) -> str:
    """So much of what is provided, as in 117 channels or 40 Gbit/s."""
    if column != "capacity":
        return counted(value, facts.sheet.label_of(column).rpartition(".")[2].removeprefix("final "))
    spelt = facts.spell(column, value)
    return f"a capacity of {spelt}" if spelt[-1].isdigit() else spelt


def targets(facts: Facts) -> dict[str, str]:
    """The column of each measure that has a target, and that of its target."""
    found: dict[str, str] = {}
    for column in (column for column in facts.columns if column.startswith("target_")):
        name = column.removeprefix("target_")
        measures = (f"failure_{name}", *_MEASURES_OF.get(name, (name,)))
        if measure := next(filter(facts.__contains__, measures), None):
            found[measure] = column
    return found


def _figure(facts: Facts, column: str, row: int, target: str) -> str:
    time = _TIMES_OF.get(column, "")
    label = facts.sheet.label_of(column.removeprefix("failure_").removeprefix("worst_"))
    text = f"the {label} is {facts.say(column, row)}"
    text += f" within {facts.say(time, row)}" if facts[time][row] is not None else ""
    if column.startswith(("failure_", "worst_")) and facts["worst_case"][row] not in (None, "none"):
        text += f" in the worst case ({facts.say('worst_case', row)})"
    return text + (f", against a target of {facts.say(target, row)}" if facts[target][row] is not None else "")


def performance(facts: Facts, row: int) -> str:
    """A clause with the measures that have targets, or else with the main one."""
    solved = facts.sheet.solved or ""
    main = facts.sheet.layout.headline if solved not in facts or _is_provided(solved) or solved in _DEMANDS else solved
    main = "worst_utilization" if main == "worst_traffic" and "worst_utilization" in facts else main
    measures = [pair for pair in (targets(facts) or {main: ""}).items() if facts[pair[0]][row] is not None]
    return "; ".join(_figure(facts, column, row, target) for column, target in measures) or "there is no steady state"


def _is_provided(column: str) -> bool:
    return column.rpartition(".")[2] in _SUPPLIES


def _provision(facts: Facts, column: str, *, adds_up: bool) -> str:
    def figure(name: str) -> float:
        return facts.total(name) if adds_up else facts[name][facts.filled(name)[0]]

    text = amount(facts, column, figure(column))
    text += f" for {column.rpartition('.')[0]}" * ("." in column)
    if "modules" in facts and figure("modules") != figure(column):
        text += f", in {counted(figure('modules'), 'modules')}"
    if column == "servers" and "staff" in facts and figure("staff") != figure(column):
        text += f", which takes {counted(figure('staff'), 'people')} on the roster"
    return text


def _answer(case: Case, *, is_by_row: bool) -> Iterator[str]:
    """What was solved for, unless that is the performance."""
    column = case.solved
    facts = case.having(column)
    if facts is None:
        return
    rows = facts.filled(column)
    is_many = len(rows) > 1 and (case.has_rows or is_by_row)
    label = facts.sheet.label_of(column)
    if _is_provided(column) and is_many:
        if case.has_rows and facts.sheet.layout.keys and not is_by_row:  # each of its classes repeats the figure
            return
        top = facts.highest(column)
        items = counted(len(rows), "rows" if case.has_rows else facts.sheet.name)
        if not (case.has_rows and is_by_row):  # whose rows are whole networks
            yield f"Over the {items}, provide {_provision(facts, column, adds_up=True)}."
        yield f"The most is {amount(facts, column, facts[column][top])}, for {facts.label(top)}."
    elif _is_provided(column):
        yield f"Provide {_provision(facts, column, adds_up=False)}."
    elif column in (*_DEMANDS, "scale") and case.has_rows and is_many:
        low = min(rows, key=facts[column].__getitem__)
        yield f"The limit on the {label} is lowest for {facts.label(low)}, at {facts.say(column, low)}."
    elif column == "scale":
        yield f"The targets hold up to {facts.say(column, rows[0])} times this traffic."
    elif column in _DEMANDS and targets(facts):
        limit = facts.say(column, rows[0])
        yield f"It can take up to {limit} {label}." if column in _COUNTED else f"The {label} can go up to {limit}."


def _shortfall(facts: Facts, failing: Sequence[int]) -> Iterator[str]:
    for column in [name for name in _SUPPLIES if name in facts and f"{name}_needed" in facts][:1]:
        pairs = [(facts[f"{column}_needed"][row], facts[column][row]) for row in failing]
        if all(None not in pair for pair in pairs):
            more = amount(facts, column, sum(max(0, needed - has) for needed, has in pairs))
            yield f"To meet it, add {more}{' in all' * (len(failing) > 1)}."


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


def usual(case: Case, *, is_by_row: bool = False) -> list[Sentence]:
    """`is_by_row` if each row of a case is provided for, as the links of a network are."""
    facts = next(filter(targets, case.tables.values()), case.first)
    sentences = list(map(Sentence, _answer(case, is_by_row=is_by_row)))
    is_sized_sheet = sentences and case.has_rows and "meets_target" not in facts
    if not is_sized_sheet:
        sentences += verdict(facts, facts.sheet.name if facts.sheet.name != "results" and not case.has_rows else "rows")
    if not is_by_row and (failing := facts.where("meets_target", False)):
        sentences += map(Sentence, _shortfall(facts, failing[:1] if facts.sheet.layout.keys else failing))
    if lasting := case.having("years_left"):
        sentences += map(Sentence, expiry(lasting, case.today))
    return sentences
