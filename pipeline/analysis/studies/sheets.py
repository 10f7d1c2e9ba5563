"""A study's outcome in tables, for the terminal and for the report alike."""

from typing import Any, NamedTuple

from pipeline.analysis.grouping.labels import setting_text
from pipeline.analysis.performance.metrics import COUNTS
from pipeline.analysis.performance.statistics import FEWEST_SEEDS
from pipeline.analysis.studies.account import Account, by_size, in_a_word, settings_text
from pipeline.analysis.studies.gains import Estimate
from pipeline.analysis.studies.good_ranges import NEAR
from pipeline.analysis.studies.outcome import Recommendation
from pipeline.configuration.identity import leaves


class Sheet(NamedTuple):
    """A table. Each cell is text or an ``Estimate``."""

    name: str
    caption: str
    columns: dict[str, list[Any]]
    shares: bool = False  # Its estimates are shares of the variance.


def parameters_sheet(account: Account) -> Sheet:
    effects, defaults = account.overall["effects"], account.outcome["defaults"]
    names = by_size(account.overall) or list(account.parameters)
    best = account.outcome["params"]
    columns: dict[str, list[Any]] = {
        "parameter": names,
        "range": [_searched(account, name) for name in names],
        "default": [" or ".join(map(setting_text, defaults[name])) for name in names],
        "tuned": [setting_text(best[name]) if name in best else "default" for name in names],
    }
    caption = "The defaults, and the winner."
    if effects:
        for kind in ("main", "total"):
            columns[f"{kind} effect"] = [Estimate(*effects[name][kind]) for name in names]
        columns["told from noise"] = ["yes" if effects[name]["clear"] else "no" for name in names]
        caption += (
            " A parameter's importance is its share of the scores' variance, with a 95% "
            "interval: alone (main), and with its interactions (total)."
        )
    return Sheet("parameters", caption, columns, shares=True)


def _searched(account: Account, name: str) -> str:
    parameter = account.parameters[name]
    variable = parameter.variable
    text = f"{variable.low:g} to {variable.high:g}{', log' * parameter.is_logarithmic}"
    if variable.options:
        text = ", ".join(map(setting_text, parameter.values))
    elif variable.step and not (variable.integer and variable.step == 1):
        text += f", by {variable.step:g}"
    for other, values in parameter.when.items():
        text += f", if {other} is {' or '.join(map(setting_text, values))}"
    return text


def totals_sheet(account: Account) -> Sheet | None:
    scopes = account.outcome["scopes"]
    if account.problems == 1 or not any(scope["effects"] for scope in scopes[1:]):
        return None
    columns: dict[str, list[Any]] = {"problem": [scope["name"] for scope in scopes]}
    for name in by_size(account.overall) or account.parameters:
        found = [scope["effects"].get(name) for scope in scopes]
        columns[name if name != "problem" else "param_problem"] = [
            "?" if each is None else Estimate(*each["total"]) if each["clear"] else "noise"
            for each in found
        ]
    caption = "Total effects. 'noise' cannot be told from noise, and '?' has too poor a model."
    return Sheet("totals", caption, columns, shares=True)


def _fresh(account: Account, held_out: bool = True) -> str:
    held = ", ".join(f"{key}={value}" for key, value in leaves(account.outcome["test"]))
    where = f" and held-out problems ({held})" if held and held_out else ""
    return f"on {account.outcome['fresh_seeds']} fresh seeds{where}"


def _with_intervals(account: Account) -> str:
    return ", with 95% intervals" * (account.outcome["fresh_seeds"] >= FEWEST_SEEDS)


def fresh_sheet(account: Account) -> Sheet:
    found = account.outcome["problems"]
    columns: dict[str, list[Any]] = {"problem": [each["label"] for each in found]}
    columns["default"] = [Estimate(*each["default"]) for each in found]
    columns["tuned"] = [Estimate(*each["tuned"]) for each in found]
    title = account.title[0].upper() + account.title[1:]
    return Sheet("fresh seeds", f"{title} {_fresh(account)}{_with_intervals(account)}.", columns)


def path_sheet(account: Account) -> Sheet | None:
    steps, tested = account.outcome["path"], account.outcome["problems"]
    if not steps:
        return None
    even = Estimate(1.0 if account.study.metric in COUNTS else 0.0)
    start = Estimate(*tested[0]["default"]) if len(tested) == 1 else even
    columns: dict[str, list[Any]] = {
        "change": ["none", *(settings_text(step["changed"]) for step in steps)],
        "value": [start, *(Estimate(*step["change"]["value"]) for step in steps)],
        "step": ["", *(in_a_word(step["change"]) for step in steps)],
    }
    caption = (
        f"From the defaults to the winner, one change on top of another, {_fresh(account)}. "
        f"The value is the {account.value_title(len(tested))}{_with_intervals(account)}. Each step "
        "is tested against the row above, for a gain or a loss at 5%, with Holm's correction."
    )
    return Sheet("path", caption, columns)


def ranges_sheet(account: Account) -> Sheet | None:
    found: Recommendation | None = account.outcome["recommendation"]
    if not (found and found["near"]):
        return None
    ranges, count = found["ranges"], account.problems
    losses = [each.get("default_loses") for each in ranges]
    columns: dict[str, list[Any]] = {
        "parameter": [*(each["parameter"] for each in ranges), "all together"],
        "good range": [
            *("any" if account.is_whole(e) else account.range_text(e) for e in ranges),
            "",
        ],
        "recommended": [*(setting_text(each["best"]) for each in ranges), ""],
        "its worse end loses": [
            *(Estimate(*e["loses"]) if e["loses"] else "invalid" * e["common"] for e in ranges),
            "",
        ],
        "by runs": [*(each["state"] for each in ranges), ""],
        "default": [
            *(
                "inside" if each["default"] is None else in_a_word(loss) if loss else "invalid"
                for each, loss in zip(ranges, losses, strict=True)
            ),
            in_a_word(found["defaults_lose"]),
        ],
        "value with the default": [
            Estimate(*loss["value"]) if loss else "" for loss in [*losses, found["defaults_lose"]]
        ],
    }
    own = f" The recommended setting has {found['value'][0]:.4g}." * (count == 1)
    caption = (
        f"Ranges that the models find near the best, tried {_fresh(account, held_out=False)}. Each "
        "end is put "
        "into the recommended setting. Its loss against the winner is a share of the best "
        "trials' "
        f"lead over the average one{', on the median problem' * (count > 1)}, and a range is "
        f"confirmed if the 95% intervals are below {NEAR:g}. The last columns put defaults "
        f"into the recommended setting, and give the {account.value_title(count, 'it')}.{own}"
    )
    return Sheet("ranges", caption, columns)
