"""The two ways to give a budget. Only the number of evaluations is stored, so both name one run."""

from collections.abc import Mapping
from typing import Annotated, Any

from rwbs_core.errors import InputError
from rwbs_core.model.parameters import Range, check_value

MOST_EVALUATIONS = 10**12
BUDGET_KEYS = ("budget", "budget_per_dim")

Budget = Annotated[int, Range(1, MOST_EVALUATIONS)]


def budget_of(budget: int | None, per_dim: Any, dim: int) -> int | None:
    """The evaluations in a run, or ``None`` if neither key is given."""
    if per_dim is None:
        return budget
    if budget is not None:
        raise InputError("budget and budget_per_dim are both given. Remove one, or set it to null.")
    limits = Range(1, MOST_EVALUATIONS // dim)
    return dim * int(check_value("budget_per_dim", per_dim, Annotated[int, limits]))


def replaced_budgets(later: Mapping[str, Any]) -> list[str]:
    """The budget keys to clear, because the ``later`` settings give the budget the other way."""
    if all(later.get(key) is None for key in BUDGET_KEYS):
        return []
    return [key for key in BUDGET_KEYS if key not in later]
