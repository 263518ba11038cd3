"""Which study a file belongs to, where only its columns can tell."""

from rigfit.intake.pieces import Kind, Shape
from rigfit.intake.plan import Plan
from rigfit.intake.remarks import headings_of, misspelt
from rigfit.intake.vocabulary import INFERRED
from rigfit.intake.words import listed
from rigfit.problems import Problem

_NAME_IT = (
    'Drop the file in the folder raw/<family>/<study>/, or write study = "<family>.<study>" in rigfit.toml.'
)
_SHOWN = 3


def choose_study(plans: list[tuple[Shape, Plan]]) -> str | Problem:
    """`plans` holds a plan for each of the file's tables and each study that knows one of its headings."""
    suited = [
        (_standing(shape, plan), plan) for shape, plan in plans if plan.suits and _convinces(shape, plan)
    ]
    near = [(_nearness(shape, plan), plan) for shape, plan in plans if not plan.suits and plan.used]
    near.sort(key=lambda item: item[0], reverse=True)
    if suited:
        best = max(standing for standing, _ in suited)
        winners = [plan for standing, plan in suited if standing == best]
        shapes = {shape for shape, plan in plans if plan in winners}
        # A study that would explain more of the same table, but for a missing column, may be the one meant.
        rivals = [
            plan
            for shape, plan in plans
            if shape in shapes and not plan.suits and _nearness(shape, plan)[0] > best[0]
            if not plan.needs.study.extra or winners[0].needs.study.extra
        ]
        studies = list(dict.fromkeys(plan.needs.study.id for plan in winners))
        if len(studies) == 1 and not rivals:
            return studies[0]
        also = f" They come closer still to {_lacking(rivals)}." if rivals else ""
        return Problem("ambiguous_study", f"The columns suit {listed(studies)}.{also} {_NAME_IT}")
    weak = list(dict.fromkeys(plan.needs.study.id for _, plan in plans if plan.suits))
    nearest = f" The nearest: {_lacking([plan for _, plan in near])}." if near else ""
    nearest += f" Only one of them means something to {listed(weak[:_SHOWN])}." if weak else ""
    return no_study(max(plans, key=lambda item: len(item[1].used))[0], nearest)


def no_study(shape: Shape, nearest: str = "") -> Problem:
    message = f"No study has these columns: {headings_of(shape)}.{nearest} `rigfit studies` lists them all."
    return Problem("no_study", f"{message} {_NAME_IT}")


def _explained(plan: Plan) -> int:
    return sum(each.match.rank[0] != INFERRED or each.match.number is not None for each in plan.used)


def _convinces(shape: Shape, plan: Plan) -> bool:
    """One known heading among others is chance."""
    return len(plan.used) > 1 or sum(head.kind != Kind.BLANK for head in shape) == 1


def _standing(shape: Shape, plan: Plan) -> tuple[int, ...]:
    """Higher is better."""
    needs, given = plan.needs, plan.layouts[0].given
    named = [any(match.by_name for match in needs.vocabulary.exact(head.name)) for head in shape]
    required = {name for group in needs.requirements for name in group}
    return (
        _explained(plan),
        all(named) and all(each.match.by_name and not each.fault for each in plan.used),
        not needs.study.extra,
        bool(needs.fittable(given)),
        sum(named),
        len(given & needs.sources(required, needs.available(given))),
    )


def _nearness(shape: Shape, plan: Plan) -> tuple[int, ...]:
    lacking = plan.needs.sources(name for group in plan.layouts[0].unmet for name in group)
    typos = len(lacking & misspelt(shape, plan.needs).keys())
    return _explained(plan) + typos, -len(plan.layouts[0].unmet), not plan.needs.study.extra


def _lacking(plans: list[Plan]) -> str:
    lacks: dict[str, str] = {}
    for plan in plans:
        lacks.setdefault(plan.needs.study.id, plan.lacks)
    return "; ".join(f"{study}, which needs {what}" for study, what in list(lacks.items())[:_SHOWN])
