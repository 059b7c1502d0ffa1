"""Choosing the path of an exact run. All paths give the same tree.

`offers.py` prices each path that fits, in the unit of `work.py`. The rules are:

1. Stored vectors within the default memory limit are taken at once, if no table could be cheaper.
2. Tables are offered with ever more slow modes, for as long as more modes could pay.
3. Stored vectors beyond the default limit are offered only if every table that fits would cancel,
   or take three times their work.
4. Walking differences is always offered, since it needs no memory.
5. The offer with the least work wins.
"""

from nx_walktrap._runtime.warnings import log

from . import offers
from .problem import Plan
from .survey import Survey

_OVER_THE_LIMIT = 1.2  # The size of stored vectors is known only to within this factor.
_MUCH_CANCELLING = 1 / 5  # of a table's work
_FAR_SLOWER = 3
_LEAST_GAIN = 0.05  # of the best offer's work, for which more slow modes are tried


def choose(survey: Survey, room: int) -> Plan:
    """Plan a run with `room` bytes for distances, and log the choice beside what it beat."""
    best, *others = sorted(_apply_rules(survey, room), key=_work)
    graph = survey.problem.graph
    log(
        "exact plan for %d vertices and %d pairs in %d MB: %s. It takes the least work of those "
        "that fit, beside: %s",
        *(graph.n, graph.m, room // 10**6, best),
        "; ".join(map(str, others)) or "nothing",
    )
    return best


def _apply_rules(survey: Survey, room: int) -> list[Plan]:
    stored = offers.stored_vectors(survey, room)
    modest = [plan for plan in stored if _is_modest(survey, plan)]
    if any(survey.is_small or plan.work < offers.least_table_work(survey) for plan in modest):
        return modest  # Rule 1.

    differences = offers.differences(survey)
    tables: list[Plan] = []

    def admitted() -> list[Plan]:
        needed = [plan for plan in stored if plan in modest or _is_needed(plan, tables)]  # Rule 3.
        return [differences, *tables, *needed]

    for table in offers.tables(survey, room):  # Rule 2.
        tables.append(table)
        if table.work - table.cancelled > (1 - _LEAST_GAIN) * min(map(_work, admitted())):
            break
    return admitted()


def _work(plan: Plan) -> float:
    return plan.work


def _is_modest(survey: Survey, vectors: Plan) -> bool:
    return vectors.memory <= _OVER_THE_LIMIT * offers.default_limit(survey, vectors.memory)


def _is_needed(vectors: Plan, tables: list[Plan]) -> bool:
    return all(
        table.cancelled > _MUCH_CANCELLING * table.work
        or table.work - table.cancelled > _FAR_SLOWER * vectors.work
        for table in tables
    )
