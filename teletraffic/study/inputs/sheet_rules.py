"""Which of a sheet's columns a question takes. Each rule follows from facts on the inputs' `Spec`s, for any model."""

from collections.abc import Set

from teletraffic.errors import InvalidInputError
from teletraffic.models.core.problem import Problem
from teletraffic.quantities.specs import GIVES_TRAFFIC


class SheetRules:
    """`chosen` are the inputs that the user gave or named a column for. They outrank those that were merely found."""

    def __init__(self, model: type[Problem], chosen: Set[str], *, is_own_output: bool) -> None:
        self._model = model
        self._specs = model.specs()
        self._chosen = chosen
        self._is_own_output = is_own_output

    def _ways(self, quantity: str, present: Set[str]) -> list[str]:
        """The ways to give a quantity that are present, the best first.

        The program's own output has the traffic among its results, so there what it came from goes first.
        """
        ranks = {}
        for name, way in self._model.ways(quantity).items():
            if name in present:
                is_half = bool(way.partner) and way.partner not in present
                lacks_its_need = bool(way.needs) and way.needs not in present
                is_source = not (name in self._model.subject().reported() or lacks_its_need)
                ranks[name] = (is_half, self._is_own_output and not is_source, way.rank)
        return sorted(ranks, key=ranks.__getitem__)

    def needless(self, present: Set[str]) -> set[str]:
        """The inputs that others outrank, and those that serve nothing which is left."""
        quantities = {spec.way.to for spec in self._specs.values() if spec.way}
        left = {*present} - {name for quantity in quantities for name in self._ways(quantity, present)[1:]}
        has_traffic = bool(self._model.ways_in(left))

        def is_idle(name: str) -> bool:
            facts = self._specs[name].sheet
            return bool(facts.serves) and left.isdisjoint(facts.serves) and (has_traffic or not facts.restates)

        while idle := set(filter(is_idle, left & self._specs.keys())):
            left -= idle
        return {*present} - left

    def outranked(self, found: Set[str]) -> set[str]:
        """The found inputs that are not needed.

        The found rivals of a chosen input stay if it can go with them, and the question would change without them.
        """
        chosen = self._chosen
        present = found | chosen
        beside_rivals = self.needless(present)
        if not beside_rivals & chosen:
            return beside_rivals
        rivals = {name for name in found if not self.needless(present - {name}) & chosen}
        without_rivals = (rivals | self.needless(present - rivals)) - chosen
        beside_rivals -= chosen
        question = self._model.question(present - beside_rivals)
        if question is None or question.is_like(self._model.question(present - without_rivals)):
            return without_rivals
        return beside_rivals

    def in_the_way(self, found: Set[str]) -> set[str]:
        """The incidental inputs of one subject, such as growth, that keep the others from having an answer."""
        present = found | self._chosen
        if self._model.question(present) is not None:
            return set()
        subjects: dict[str, set[str]] = {}
        for name in sorted(found & self.staying(present)):
            subjects.setdefault(self._specs[name].group, set()).add(name)
        return next((names for names in subjects.values() if self._model.question(present - names)), set())

    def uncalled_for(self, found: Set[str]) -> set[str]:
        """The inputs that sheets could not give in an earlier release, unless something asks for them."""
        if self._is_own_output:
            return set()
        facts = {name: self._specs[name].sheet for name in found}
        new = {name for name in found if facts[name].is_new and self._chosen.isdisjoint(facts[name].called_for_by)}
        present = found | self._chosen
        if self._model.question(present - new):
            return new
        enough = next(({name} for name in sorted(new) if self._model.question(present - new | {name})), new)
        return new - enough

    def already_applied(self, present: Set[str]) -> set[str]:
        """The inputs of the program's own output whose effect is in the traffic that is read back."""
        if not self._model.subject().reported().intersection(self._ways(GIVES_TRAFFIC, present)[:1]):
            return set()
        return {name for name, spec in self._specs.items() if spec.sheet.is_applied_to_traffic}

    def _of_the_traffic(self, present: Set[str]) -> set[str]:
        """The inputs that together give the traffic."""
        ways = self._model.ways(GIVES_TRAFFIC)
        parts = {part for name in self._model.ways_in(present) for part in (name, ways[name].needs)}
        while more := {name for name, spec in self._specs.items() if parts.intersection(spec.sheet.serves)} - parts:
            parts |= more
        return parts

    def staying(self, present: Set[str]) -> set[str]:
        """The inputs whose columns an earlier release passed through."""
        staying = {name for name, spec in self._specs.items() if spec.sheet.stays_in_place or spec.sheet.is_new}
        return staying - self._terms_of_traffic() if self._model.ways_in(present) else staying

    def in_place(self, present: Set[str]) -> set[str]:
        """Those that keep their place when they are read. A new one moves, so that output shows whether it was."""
        return {name for name in self.staying(present) if not self._specs[name].sheet.is_new}

    def _terms_of_traffic(self) -> set[str]:
        return {name for name, spec in self._specs.items() if spec.sheet.restates or spec.way}

    def restating(self, present: Set[str]) -> set[str]:
        """The inputs that only put a traffic which is solved for into other terms."""
        return self.staying(present) & self._terms_of_traffic() & present

    def optional(self, present: Set[str]) -> set[str]:
        """The inputs that a row may leave empty: all but its traffic, its capacity and its targets."""
        essential = {name for name, spec in self._specs.items() if spec.is_target or spec.way}
        essential -= {name for name, spec in self._specs.items() if spec.sheet.may_be_empty}
        return ({*present} - essential - self._of_the_traffic(present)) | self.restating(present)

    def left_out_with(self, empty: Set[str], found: Set[str]) -> set[str] | None:
        """The inputs that a row does without when these optional cells are empty; None if its question would change."""
        present = found | self._chosen
        left_out = {*empty} | ((self.needless(present - empty) - self.needless(present)) & found)
        rest = SheetRules(self._model, self._chosen - left_out, is_own_output=self._is_own_output)
        left_out |= rest.in_the_way(found - left_out)
        restating = self.restating(present)
        before, after = (self._model.question(names - restating) for names in (present, present - left_out))
        return left_out if before and before.is_like(after) else None

    def hint(self, given: Set[str]) -> str:
        """What to do about a sheet that lacks an input. It must not invite naming the wrong kind of column."""
        ways = self._model.ways(GIVES_TRAFFIC)
        # Counts are offered first, since a count that is named as erlangs gives no error.
        wanted = [] if self._model.ways_in(given) else sorted(ways, key=lambda name: not ways[name].needs)
        wanted += [way.needs for name, way in ways.items() if name in given and way.needs and way.needs not in given]
        if wanted and self._model.ways_in(given):
            given_rank = min(ways[name].rank for name in self._model.ways_in(given))
            wanted += [name for name, way in ways.items() if way.rank > given_rank]
        described = [name for name in wanted if self._specs[name].sheet.holds][:2]
        if not described:
            return 'give what is missing as a flag, or name its column with `columns` NAME="HEADER"'
        choices = (f'{self._specs[name].sheet.holds} with `columns` {name}="HEADER"' for name in described)
        return "name " + ", or ".join(choices)

    def why_refused(self, present: Set[str]) -> str:
        """What is wrong with these inputs together, if anything."""
        try:
            self._model.check_given(present)
        except InvalidInputError as error:
            return str(error)
        return ""
