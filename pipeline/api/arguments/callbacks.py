"""Calls the user's ``callback`` at each new best point, as SciPy would."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pipeline.api.outcome import users_point
from pipeline.configuration.spec import Configuration
from pipeline.run.local.single import Stopped
from pipeline.store.writer import Totals
from rwbs_core.errors import InputError
from rwbs_core.running.trace_buffer import TraceBuffer


def on_best_for(
    callback: Callable[..., Any], configuration: Configuration, named: bool
) -> Callable[[TraceBuffer], None]:
    problem, takes_result = configuration.problem, False
    if not callable(callback):
        raise InputError(f"callback must be a function, not {type(callback).__name__}.")
    if problem.objectives > 1 and configuration.rules.weights is None:
        raise InputError("callback needs one objective, and so a best point. Give weights.")
    try:
        signature = inspect.signature(callback)
        if not (takes_result := set(signature.parameters) == {"intermediate_result"}):
            signature.bind(None)
    except ValueError:  # it has no signature
        pass
    except TypeError:
        raise InputError("callback must take one argument: intermediate_result, or x.") from None

    def on_best(buffer: TraceBuffer) -> None:
        state, x = buffer.state, users_point(problem, buffer.current, named)
        count, value, cause = int(state["count"]), problem.sign * float(state["best"]), None
        try:
            if takes_result:
                reply = callback(intermediate_result=OptimizeResult(x=x, fun=value, nfev=count))
            else:
                reply = callback(x)
            if reply is not True and reply is not np.True_:
                return
        except StopIteration:
            pass
        except Exception as error:
            cause = error
        row = buffer.current.tobytes()
        raise Stopped(Totals(count, int(state["non_finite"]), 0.0, value, count, row), cause)

    return on_best
