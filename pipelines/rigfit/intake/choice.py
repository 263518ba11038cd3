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
_MAX_COLUMNS_PER_KNOWN = 15


def choose_study(plans: list[Plan]) -> str | Problem:
    """`plans` holds a plan for each of the file's tables and each study that knows its headings."""
    suited = {plan: _standing(plan) for plan in plans if plan.suits and _convinces(plan)}
    if not suited:
        return _none_suits(plans)
    best = max(suited.values())
    winners = [plan for plan, standing in suited.items() if standing == best]
    studies = list(dict.fromkeys(plan.needs.study.id for plan in winners))
    rivals = [plan for plan in plans if not plan.suits and _may_be_meant(plan, winners[0])]
    if len(studies) == 1 and not rivals:
        return studies[0]
    also = f" They come closer still to {_lacking(rivals)}." if rivals else ""
    return Problem("ambiguous_study", f"The columns suit {listed(studies)}.{also} {_NAME_IT}")


def _may_be_meant(plan: Plan, winner: Plan) -> bool:
    """Whether a study would explain more of the same table, but for one missing column."""
    return (
        plan.shape == winner.shape
        and len(plan.layouts[0].unmet) == 1
        and plan.used.keys() >= winner.used.keys()
        and plan.needs.study.extra <= winner.needs.study.extra
        and _nearness(plan)[0] > _explained(winner)
    )


def _none_suits(plans: list[Plan]) -> Problem:
    near = sorted((plan for plan in plans if not plan.suits and plan.used), key=_nearness, reverse=True)
    weak = list(dict.fromkeys(plan.needs.study.id for plan in plans if plan.suits))
    nearest = f" The nearest: {_lacking(near)}." if near else ""
    nearest += f" Too few of them mean anything to {listed(weak[:_SHOWN])}." if weak else ""
    return no_study(max(plans, key=lambda plan: len(plan.used)).shape, nearest)


def no_study(shape: Shape, nearest: str = "") -> Problem:
    message = f"No study has these columns: {headings_of(shape)}.{nearest} `rigfit studies` lists them all."
    return Problem("no_study", f"{message} {_NAME_IT}")


def _explained(plan: Plan) -> int:
    return sum(each.match.rank[0] != INFERRED or each.match.number is not None for each in plan.used.values())


def _convinces(plan: Plan) -> bool:
    """One known heading among others, or a few among very many, is chance."""
    filled = sum(head.kind != Kind.BLANK for head in plan.shape)
    return len(plan.used) >= max(min(filled, 2), filled / _MAX_COLUMNS_PER_KNOWN)


def _standing(plan: Plan) -> tuple[int, ...]:
    """Higher is better."""
    needs, given = plan.needs, plan.layouts[0].given
    named = [any(match.by_name for match in needs.vocabulary.exact(head.name)) for head in plan.shape]
    required = {name for group in needs.requirements for name in group}
    return (
        _explained(plan),
        all(named) and all(each.match.by_name and not each.fault for each in plan.used.values()),
        not needs.study.extra,
        bool(needs.fittable(given)),
        sum(named),
        len(given & needs.sources(required, needs.available(given))),
    )


def _nearness(plan: Plan) -> tuple[int, ...]:
    lacking = plan.needs.sources(name for group in plan.layouts[0].unmet for name in group)
    typos = len(lacking & misspelt(plan.shape, plan.needs).keys())
    return _explained(plan) + typos, -len(plan.layouts[0].unmet), not plan.needs.study.extra


def _lacking(plans: list[Plan]) -> str:
    lacks: dict[str, str] = {}
    for plan in plans:
        lacks.setdefault(plan.needs.study.id, plan.lacks)
    return "; ".join(f"{study}, which needs {what}" for study, what in list(lacks.items())[:_SHOWN])
