"""What a study needs from a file, and the part that each of its columns plays."""

from collections.abc import Collection, Iterable
from functools import cached_property

from rigfit.intake.vocabulary import Vocabulary
from rigfit.intake.words import listed
from rigfit.studies.formula.parse import parse_condition
from rigfit.studies.formula.tree import names
from rigfit.studies.spec import Model, Study

TIME = "time"


class Needs:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.vocabulary = Vocabulary(study)
        self.recipes = {
            name: [names(node) for node in spec.expressions] for name, spec in study.columns.items()
        }
        """For each column, the inputs of each formula that computes it."""
        self.requirements = [
            *((name,) for name, spec in study.columns.items() if spec.required),
            *map(tuple, study.one_of),
        ]
        """A file needs one column of each."""
        self.steady = {name for name, spec in study.columns.items() if spec.constant or name in study.series}
        """Labels and constants: typed once, they hold for the rows below."""
        self.runouts = self._find_runouts()
        """The flag that `>` before a reading sets."""

    def available(self, given: Iterable[str]) -> set[str]:
        """These columns and all that follow from them."""
        found = {
            *given,
            *(n for n, spec in self.study.columns.items() if spec.step or spec.default is not None),
        }
        while more := [
            name
            for name, recipes in self.recipes.items()
            if name not in found and any(found.issuperset(inputs) for inputs in recipes)
        ]:
            found.update(more)
        return found

    def unmet(self, given: Iterable[str]) -> list[tuple[str, ...]]:
        available = self.available(given)
        return [group for group in self.requirements if available.isdisjoint(group)]

    def lacks_for(self, model: Model, available: Collection[str]) -> list[str]:
        """The fewest further columns with which the model could be fitted."""
        used = [(*names(equation.left), *names(equation.right)) for equation in model.equations] or [()]
        known = self.study.columns.keys() - model.inputs.keys()
        wanted = [list(dict.fromkeys((*model.needs, *(n for n in way if n in known)))) for way in used]
        return min(([name for name in way if name not in available] for way in wanted), key=len)

    def fittable(self, given: Iterable[str]) -> set[str]:
        available = self.available(given)
        models = self.study.models.items()
        return {name for name, model in models if not model.compare and not self.lacks_for(model, available)}

    def sources(self, wanted: Iterable[str], available: Collection[str] | None = None) -> set[str]:
        """These columns and all that they may be computed from."""
        found, waiting = set(), list(wanted)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                usable = (
                    r for r in self.recipes[name] if available is None or all(n in available for n in r)
                )
                waiting += (source for inputs in usable for source in inputs)
        return found

    @cached_property
    def responses(self) -> set[str]:
        return {name for model in self.study.models.values() for name in self._responses(model)}

    @cached_property
    def abscissae(self) -> list[str]:
        """The columns along which a test may advance, the likeliest first."""
        alternatives = [name for group in self.study.one_of for name in group if self._varies(name)]
        return list(dict.fromkeys((*self._inputs, *alternatives)))

    @cached_property
    def _inputs(self) -> list[str]:
        models = self.study.models.values()
        found = [TIME, *(model.x for model in models)]
        found += [name for model in models for equation in model.equations for name in names(equation.right)]
        return [name for name in dict.fromkeys(found) if name and self._varies(name)]

    @cached_property
    def main(self) -> set[str]:
        """What a test measures row by row."""
        required = {name for group in self.requirements for name in group}
        return {name for name in (*self.responses, *required) if self._varies(name)}

    @cached_property
    def readings(self) -> set[str]:
        """The outcomes of a test and what they are computed from: the columns that a replicate repeats."""
        outcomes = self.responses | self.main.difference(self.abscissae) or self.main
        return outcomes | set(filter(self._varies, self.sources(outcomes))).difference(self._inputs)

    @cached_property
    def decisive(self) -> set[str]:
        """Optional columns whose absence would change a result with no sign of it."""
        found = {
            n for n, spec in self.study.columns.items() if spec.type == "boolean" or spec.default is not None
        }
        for model in self.study.models.values():
            found.update(names(parse_condition(model.where)) if model.where else ())
            found.update([model.uncertainty] if model.uncertainty else ())
        return found.union(self.study.series)

    def takes_entry(self, name: str) -> bool:
        """Whether a value above the table may fill the column. It never stands in for the main readings."""
        if name in self.steady:
            return True
        if name == TIME or name in self.responses or self.study.columns[name].type == "boolean":
            return False
        # A pooled test may be filed one level at a time, with the level above the table.
        return self.study.pool or name not in self._axes

    @cached_property
    def _axes(self) -> set[str | None]:
        """The columns that must vary within a file."""
        found: set[str | None] = {name for group in self.study.one_of for name in group}
        for model in self.study.models.values():
            inputs = (list(filter(self._varies, names(equation.right))) for equation in model.equations)
            found.update([model.x], (each[0] for each in inputs if len(each) == 1))
        return found

    def heading(self, name: str) -> str:
        """The heading to write for a column."""
        unit = self.study.columns[name].unit
        return f"{name} [{unit}]" if unit else name

    def describe(self, group: Iterable[str], available: Collection[str]) -> str:
        """The ways to meet a requirement, as in "stress [MPa], or area [mm^2] to compute it"."""
        ways = [self.heading(name) for name in group]
        recipes = [way for name in group for way in self._ways(name, available, frozenset(group))]
        others = [
            " with ".join(map(self.heading, way)) for way in dict.fromkeys(sorted(recipes, key=len)) if way
        ]
        return listed(ways, "or") + (f" (or, to compute it, {listed(others[:4], 'or')})" if others else "")

    def _ways(self, name: str, available: Collection[str], seen: frozenset[str]) -> list[tuple[str, ...]]:
        ways = []
        for inputs in self.recipes[name]:
            if seen.isdisjoint(inputs):
                lacking = tuple(source for source in inputs if source not in available)
                ways.append(lacking)
                if len(lacking) == 1:
                    ways += self._ways(lacking[0], available, seen.union(lacking))
        return ways

    def _varies(self, name: str) -> bool:
        spec = self.study.columns.get(name)
        return spec is not None and spec.type == "number" and name not in self.steady

    def _responses(self, model: Model) -> list[str]:
        found = (name for equation in model.equations for name in names(equation.left))
        return [name for name in found if name in self.study.columns]

    def _find_runouts(self) -> dict[str, str]:
        columns = self.study.columns
        found = {
            name: m.runout for m in self.study.models.values() if m.runout for name in self._responses(m)
        }
        # A step names neither its response nor its flag, and a run-out always cuts short a life.
        flag = next(iter(found.values()), "runout")
        if "cycles" in columns and flag in columns and columns[flag].type == "boolean":
            return {name: flag for name in ("cycles", "reversals") if name in columns}
        return found


_known: dict[tuple[str, str], Needs] = {}


def needs_of(study: Study) -> Needs:
    key = (study.id, study.sha256)
    if key not in _known:
        _known[key] = Needs(study)
    return _known[key]
