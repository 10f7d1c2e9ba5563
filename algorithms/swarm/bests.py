"""Each particle's best position."""

from rwbs_core.evaluation.batches import evaluate_all
from rwbs_core.evaluation.coordinates import copy
from rwbs_core.evaluation.state import Evaluator
from rwbs_core.jit.compiler import allocation_free
from rwbs_core.methods.population import Indices
from rwbs_core.model.problem import Array


@allocation_free
def update_together(
    evaluator: Evaluator, moved: tuple[Array, Array], owners: Indices, bests: Array, costs: Array
) -> bool:
    """Evaluate the ``moved`` positions of ``owners`` as one batch. True if any is a new best."""
    (positions, new_costs), improved = moved, False
    evaluate_all(evaluator, positions[: len(owners)], new_costs)
    for row, i in enumerate(owners):
        if new_costs[row] < costs[i]:
            copy(positions[row], bests[i])
            costs[i], improved = new_costs[row], True
    return improved
