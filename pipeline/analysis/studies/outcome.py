"""What a finished study stores, as JSON. All of its figures can be worked out again from runs."""

from typing import Any, Literal, NotRequired, TypedDict

from pipeline.analysis.studies.gains import Verdict
from pipeline.analysis.studies.parameters import Params

Triple = list[Any]  # a figure, and the two ends of its 95% interval
ALL = "all"  # the name of all of a study's problems together
# Raise this with any change to the model's figures, or ``verify`` takes older ones for damage.
MODEL_VERSION = 1


class FreshSetting(TypedDict):
    """A setting that was run on fresh seeds. Other parts name it by its place among them."""

    params: Params  # Any parameter that is missing had its default.
    keys: list[str]  # of its configurations; none if it was invalid


class OnProblem(TypedDict):
    """The defaults and the winner on one problem, on fresh seeds."""

    key: str  # of the defaults' configuration
    label: str
    default: Triple
    tuned: Triple


class ParameterEffect(TypedDict):
    main: Triple
    total: Triple
    clear: bool  # It can be told from noise.


class Interaction(TypedDict):
    parameters: list[str]
    share: Triple


class Curve(TypedDict):
    """The mean score at some of a parameter's values, with the others anywhere in their ranges."""

    values: list[Any]
    scores: list[float]
    low: list[float]
    high: list[float]


class Grid(TypedDict):
    """The mean score over two parameters."""

    parameters: list[str]
    values: list[list[Any]]
    scores: list[list[float]]


class Scope(TypedDict):
    """The effects on one problem, or on the mean of several. Without any, it has the reason."""

    name: str
    problems: int
    ranked: bool  # The scores had outliers, so their ranks were modelled.
    points: int
    fit: float
    noise: float
    reason: str
    effects: dict[str, ParameterEffect]
    interactions: list[Interaction]
    curves: NotRequired[dict[str, Curve]]  # Only ``ALL`` has these three.
    valid: NotRequired[dict[str, list[Any]]]  # the ends or choices, where trials beyond them fail
    grid: NotRequired[Grid]


class Change(TypedDict):
    """One fresh setting measured against another."""

    value: Triple
    p_value: float | None
    verdict: Verdict


class Step(TypedDict):
    """A step of the path from the defaults to the winner."""

    changed: Params
    setting: int
    change: NotRequired[Change]  # Its value is against the defaults, and its test against the last.


class Range(TypedDict):
    """Where a parameter is near the best, with the others in their own ranges."""

    parameter: str
    values: list[Any]  # its two ends, or its choices
    best: Any
    common: bool  # The models find that it suits most problems. If not, it has no probes.
    alone: bool  # They find no values apart from it as good.
    probes: list[int]  # the recommended setting, with this parameter at each of ``values``
    default: int | None  # the same with its default, if that lies outside
    loses: NotRequired[Triple | None]  # its worst probe against the winner; None if invalid
    state: NotRequired[Literal["confirmed", "refuted", "undecided", "untried"]]
    default_loses: NotRequired[Change]


class Recommendation(TypedDict):
    """The best value of each range, as one setting."""

    setting: int
    defaults: int
    winner: int  # on the study's own problems, as are the other two
    ranges: list[Range]
    value: NotRequired[Triple]  # with one problem, its metric
    near: NotRequired[bool]  # Runs find it near the winner. If not, no range has a verdict.
    defaults_lose: NotRequired[Change]


class Outcome(TypedDict):
    trials: int
    winner: int | None  # a trial, or None for the recommended setting
    params: Params  # the winner's; none if the defaults won
    defaults: dict[str, list[Any]]  # A parameter may have another default on each problem.
    fresh_seeds: int
    fresh: list[FreshSetting]  # the defaults first, and then the winner
    test: dict[str, list[Any]]  # the problems' settings that were held out
    command: list[str]
    versions: dict[str, str]
    model: int
    path: list[Step]
    recommendation: Recommendation | None
    # The rest is worked out from the runs.
    verdict: NotRequired[Verdict]
    p_value: NotRequired[float | None]
    problems: NotRequired[list[OnProblem]]
    scopes: NotRequired[list[Scope]]  # ``ALL`` comes first
    importances: NotRequired[dict[str, float]]  # its total effects
