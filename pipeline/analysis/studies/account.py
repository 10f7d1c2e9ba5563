"""A study's outcome in sentences and tables, for the terminal and for the report alike."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pipeline.analysis.designs.descriptions import counted
from pipeline.analysis.grouping.labels import setting_text
from pipeline.analysis.performance.metrics import COUNTS, TITLES
from pipeline.analysis.performance.statistics import FEWEST_SEEDS
from pipeline.analysis.studies.gains import Estimate
from pipeline.analysis.studies.good_ranges import NEAR
from pipeline.analysis.studies.outcome import Change, Outcome, Range, Recommendation, Scope
from pipeline.analysis.studies.parameters import Params, parameters_in
from pipeline.configuration.identity import leaves
from pipeline.store.runs.studies import DROPPED, INVALID, KINDS, NEVER, Study, Trial

_MOST_NAMED = 4
_VERDICTS = {
    "better": "The winner beats the defaults. The gain is significant at the 5% level.",
    "unclear": "No significant gain at the 5% level: the defaults may be as good.",
    "worse": "On fresh seeds the winner is significantly worse than the defaults. Keep those.",
    "untested": f"The winner is untested: a test needs tune.fresh_seeds={FEWEST_SEEDS} or more.",
}
_IN_A_WORD = {"better": "gain", "worse": "loss", "unclear": "unclear", "untested": "untested"}
# What a trial's value is on several problems, by metric. Lower is better.
_RELATIVE = {
    "ert": "ERT relative to {}, as a geometric mean",
    "crossing": "mean crossing relative to {}, as a geometric mean",
    "ecdf": "mean area under the ECDF that is lost against {}",
    "final": "mean normalised loss in the best value against {}",
    "hypervolume": "mean share of hypervolume that is lost against {}",
}


class Sheet(NamedTuple):
    """A table. Each cell is text or an ``Estimate``."""

    name: str
    caption: str
    columns: dict[str, list[Any]]
    shares: bool = False  # Its estimates are shares of the variance.


def settings_text(params: Params) -> str:
    return ", ".join(f"{name}={setting_text(value)}" for name, value in params.items())


def _and(words: Sequence[str]) -> str:
    words = list(words)
    if len(words) > _MOST_NAMED + 1:
        words[_MOST_NAMED:] = [f"{len(words) - _MOST_NAMED} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _percent(share: Sequence[float]) -> str:
    return f"{share[0]:.0%} [{share[1]:.0%}, {share[2]:.0%}]"


def by_size(scope: Scope) -> list[str]:
    """The parameters from the largest total effect down."""
    effects = scope["effects"]
    return sorted(
        effects, key=lambda name: (not effects[name]["clear"], -effects[name]["total"][0])
    )


class Account:
    def __init__(self, study: Study, outcome: Outcome, trials: Sequence[Trial]) -> None:
        self.study, self.outcome, self.trials = study, outcome, trials[: outcome["trials"]]
        self.overall = outcome["scopes"][0]
        self.problems = len(self.trials[0].configuration_ids)
        self.parameters = parameters_in(study.settings["space"])
        self.title = TITLES[study.metric]

    def value_title(self, problems: int, against: str = "the defaults") -> str:
        return self.title if problems == 1 else _RELATIVE[self.study.metric].format(against)

    @property
    def _winner(self) -> str:
        winner = self.outcome["winner"]
        return "the recommended setting" if winner is None else f"trial {winner}"

    def what_was_run(self) -> str:
        study, states = self.study, Counter(trial.state for trial in self.trials)
        words = {NEVER: "without success", INVALID: "invalid", DROPPED: "dropped"}
        counts = "".join(f", {states[each]} {words[each]}" for each in words if states[each])
        where = study.settings["problems"][0] if self.problems == 1 else f"{self.problems} problems"
        return (
            f"{KINDS[study.kind].capitalize()} {study.name}: {counted(len(self.trials), 'trial')} "
            f"of {study.algorithm} on {where}{counts}, with {counted(study.seeds, 'seed')} each, "
            f"scored by the {self.title}. The winner is {self._winner}."
        )

    def why_invalid(self) -> Iterator[str]:
        invalid = [trial for trial in self.trials if trial.state == INVALID]
        if invalid:
            first = invalid[0]
            yield f"Trial {first.number} is invalid: {first.reason or 'no reason was stored.'}"
        if len(invalid) > 1:
            yield "Results().trials() has the reason for each of the others."
        if invalid and self.overall["effects"]:
            yield "The shares leave failures aside: the model fills them in from the valid trials."

    def what_matters(self) -> list[str]:
        scope = self.overall
        if not scope["effects"]:
            return [f"No importances can be given: {scope['reason']}"]
        effects = scope["effects"]
        clear = [name for name in by_size(scope) if effects[name]["clear"]]
        sentences = []
        if clear:
            first, *others = by_size(scope)
            lowest = effects[first]["total"][1]
            rivals = [name for name in others if effects[name]["total"][2] >= lowest]
            where = " for the mean of all problems" * (self.problems > 1)
            sentences.append(
                f"{_and([first, *rivals])} matter most{where}, in no clear order."
                if rivals
                else f"{first} matters most{where}."
            )
            shares = _and([f"{name} {_percent(effects[name]['total'])}" for name in clear])
            sentences.append(f"Shares of the variance, with interactions: {shares}.")
        if faint := [name for name in effects if name not in clear]:
            most = max(max(effects[name]["total"][2] for name in faint), 0.01)
            sentences.append(
                f"{_and(faint)} cannot be told from noise{', each' * (len(faint) > 1)} at "
                f"{most:.0%} or less."
            )
        for strongest in scope["interactions"][:1]:
            pair, share = " and ".join(strongest["parameters"]), _percent(strongest["share"])
            sentences.append(f"The strongest interaction is that of {pair}, with {share}.")
        for name, values in scope.get("valid", {}).items():
            sentences.append(f"Trials are valid only with {name} {self._span(name, values)}.")
        return [*self._cancelling(), *sentences, *self._by_problem()]

    @property
    def _leaders(self) -> Counter[str]:
        """On how many single problems each parameter has the largest effect."""
        several = self.problems > 1 and self.study.kind == "sensitivity"
        single = self.outcome["scopes"][-self.problems :] if several else []
        known = [(by_size(scope), scope["effects"]) for scope in single if scope["effects"]]
        return Counter(order[0] for order, effects in known if effects[order[0]]["clear"])

    def _cancelling(self) -> Iterator[str]:
        effects = self.overall["effects"]
        largest = effects[by_size(self.overall)[0]]["total"]
        for name, count in self._leaders.most_common(1):
            if 2 * count > self.problems and effects[name]["total"][2] < largest[1]:
                yield (
                    f"{name} matters most on {count} of the {self.problems} problems, but in "
                    "different ways, which partly cancel in their mean."
                )

    def _by_problem(self) -> Iterator[str]:
        single = self.outcome["scopes"][-self.problems :]
        if self.problems == 1 or self.study.kind != "sensitivity":
            return
        if leaders := self._leaders:
            places = _and([f"{name} on {count}" for name, count in leaders.most_common()])
            yield f"On single problems, the largest effect is that of {places}."
        if unknown := [scope for scope in single if not scope["effects"]]:
            yield (
                f"On {counted(len(unknown), 'problem')} the trials cannot tell. For "
                f"{unknown[0]['name']}, {unknown[0]['reason']}"
            )

    def how_good_the_model_is(self) -> Iterator[str]:
        scope = self.overall
        if scope["effects"]:
            noise = f"apart from the seeds' noise, which is {scope['noise']:.0%} of it"
            noise = noise if self.study.seeds > 1 else "which with one seed includes its noise"
            yield (
                f"A model of {scope['points']:,} trials predicts {scope['fit']:.0%} of the "
                "variance "
                f"at settings that it has not seen, {noise}. The shares hold for these ranges "
                "alone."
            )
            if scope["ranked"]:
                which = "On some problems a" if self.problems > 1 else "A"
                yield f"{which} few scores are far from the rest, so their ranks are modelled."

    def verdict(self) -> str:
        """Whether the winner beat the defaults, which are trial 0."""
        if not self.outcome["params"]:
            return "No trial beat the defaults, so there is no significant gain."
        if self.outcome["verdict"] == "untested" and self.outcome["fresh_seeds"] >= FEWEST_SEEDS:
            return "The winner is untested here. Read its database alone."
        return (
            "On the held-out problems: " * bool(self.outcome["test"])
            + _VERDICTS[self.outcome["verdict"]]
        )

    def what_to_use(self) -> Iterator[str]:
        """What the runs on fresh seeds found in a sensitivity study."""
        yield self.verdict()
        for word in ("gain", "loss"):
            steps = (each for each in self.outcome["path"] if _word(each["change"]) == word)
            if changes := [settings_text(each["changed"]) for each in steps]:
                yield f"On the way to the winner, runs show a {word} from {_and(changes)}."
        if not (found := self.outcome["recommendation"]):
            return
        if split := [each["parameter"] for each in found["ranges"] if not each["common"]]:
            yield f"No range of {_and(split)} suits most problems."
        if not found["near"]:
            yield (
                "No ranges are given, since runs put the models' recommended setting far behind "
                "the winner. Use the winner, or narrow tune.space about it."
            )
            return
        narrow = [each for each in found["ranges"] if not self._is_whole(each)]
        if confirmed := self.confirmed_ranges:
            ranges = _and([f"{each['parameter']} {self._range(each)}" for each in confirmed])
            where = " on most problems" * (self.problems > 1)
            where += " in the study (not the held-out ones)" * bool(self.outcome["test"])
            yield f"Near the best{where}, as runs confirm: {ranges}."
        if refuted := [each["parameter"] for each in found["ranges"] if each["state"] == "refuted"]:
            yield f"Runs refute the model's range for {_and(refuted)}."
        if undecided := [each["parameter"] for each in narrow if each["state"] == "undecided"]:
            more = max(4 * self.outcome["fresh_seeds"], 10)
            yield f"Runs cannot decide on {_and(undecided)}: give tune.fresh_seeds={more}."
        if self.outcome["winner"] is None:  # Then the verdict is on the recommended setting.
            return
        yield {
            "worse": "The recommended setting beats the defaults.",
            "better": "The recommended setting loses to the defaults, so keep those.",
            "unclear": "The recommended setting cannot be told from the defaults.",
            "untested": "The recommended setting is untested.",
        }[found["defaults_lose"]["verdict"]]

    @property
    def confirmed_ranges(self) -> list[Range]:
        """Those that runs confirm on most problems, and that leave some values out."""
        found = self.outcome["recommendation"]
        ranges = found["ranges"] if found and found["near"] else []
        return [e for e in ranges if e["state"] == "confirmed" and not self._is_whole(e)]

    def _is_whole(self, found: Range) -> bool:
        parameter = self.parameters[found["parameter"]]
        every = (
            parameter.values
            if parameter.is_choice
            else [parameter.value_at(0), parameter.value_at(1)]
        )
        return found["values"] == every

    def _span(self, name: str, values: Sequence[Any]) -> str:
        return (" or " if self.parameters[name].is_choice else " to ").join(
            map(setting_text, values)
        )

    def _range(self, found: Range) -> str:
        if not found["common"]:
            return "none suits most"
        return self._span(found["parameter"], found["values"]) + " (or elsewhere)" * (
            not found["alone"]
        )

    def parameters_sheet(self) -> Sheet:
        effects, defaults = self.overall["effects"], self.outcome["defaults"]
        names = by_size(self.overall) or list(self.parameters)
        best = self.outcome["params"]
        columns: dict[str, list[Any]] = {
            "parameter": names,
            "range": [self._searched(name) for name in names],
            "default": [" or ".join(map(setting_text, defaults[name])) for name in names],
            "tuned": [setting_text(best[name]) if name in best else "default" for name in names],
        }
        caption = "The defaults, and the winner."
        if effects:
            for kind in ("main", "total"):
                columns[f"{kind} effect"] = [Estimate(*effects[name][kind]) for name in names]
            columns["told from noise"] = [
                "yes" if effects[name]["clear"] else "no" for name in names
            ]
            caption += (
                " A parameter's importance is its share of the scores' variance, with a 95% "
                "interval: alone (main), and with its interactions (total)."
            )
        return Sheet("parameters", caption, columns, shares=True)

    def _searched(self, name: str) -> str:
        parameter = self.parameters[name]
        variable = parameter.variable
        text = f"{variable.low:g} to {variable.high:g}{', log' * parameter.is_logarithmic}"
        if variable.options:
            text = ", ".join(map(setting_text, parameter.values))
        elif variable.step and not (variable.integer and variable.step == 1):
            text += f", by {variable.step:g}"
        for other, values in parameter.when.items():
            text += f", if {other} is {' or '.join(map(setting_text, values))}"
        return text

    def totals_sheet(self) -> Sheet | None:
        scopes = self.outcome["scopes"]
        if self.problems == 1 or not any(scope["effects"] for scope in scopes[1:]):
            return None
        columns: dict[str, list[Any]] = {"problem": [scope["name"] for scope in scopes]}
        for name in by_size(self.overall) or self.parameters:
            found = [scope["effects"].get(name) for scope in scopes]
            columns[name if name != "problem" else "param_problem"] = [
                "?" if each is None else Estimate(*each["total"]) if each["clear"] else "noise"
                for each in found
            ]
        caption = "Total effects. 'noise' cannot be told from noise, and '?' has too poor a model."
        return Sheet("totals", caption, columns, shares=True)

    def _fresh(self, held_out: bool = True) -> str:
        held = ", ".join(f"{key}={value}" for key, value in leaves(self.outcome["test"]))
        where = f" and held-out problems ({held})" if held and held_out else ""
        return f"on {self.outcome['fresh_seeds']} fresh seeds{where}"

    def _with_intervals(self) -> str:
        return ", with 95% intervals" * (self.outcome["fresh_seeds"] >= FEWEST_SEEDS)

    def fresh_sheet(self) -> Sheet:
        found = self.outcome["problems"]
        columns: dict[str, list[Any]] = {"problem": [each["label"] for each in found]}
        columns["default"] = [Estimate(*each["default"]) for each in found]
        columns["tuned"] = [Estimate(*each["tuned"]) for each in found]
        title = self.title[0].upper() + self.title[1:]
        return Sheet("fresh seeds", f"{title} {self._fresh()}{self._with_intervals()}.", columns)

    def path_sheet(self) -> Sheet | None:
        steps, tested = self.outcome["path"], self.outcome["problems"]
        if not steps:
            return None
        even = Estimate(1.0 if self.study.metric in COUNTS else 0.0)
        start = Estimate(*tested[0]["default"]) if len(tested) == 1 else even
        columns: dict[str, list[Any]] = {
            "change": ["none", *(settings_text(step["changed"]) for step in steps)],
            "value": [start, *(Estimate(*step["change"]["value"]) for step in steps)],
            "step": ["", *(_word(step["change"]) for step in steps)],
        }
        caption = (
            f"From the defaults to the winner, one change on top of another, {self._fresh()}. "
            f"The value is the {self.value_title(len(tested))}{self._with_intervals()}. Each step "
            "is tested against the row above, for a gain or a loss at 5%, with Holm's correction."
        )
        return Sheet("path", caption, columns)

    def ranges_sheet(self) -> Sheet | None:
        found: Recommendation | None = self.outcome["recommendation"]
        if not (found and found["near"]):
            return None
        ranges, count = found["ranges"], self.problems
        losses = [each.get("default_loses") for each in ranges]
        columns: dict[str, list[Any]] = {
            "parameter": [*(each["parameter"] for each in ranges), "all together"],
            "good range": [*("any" if self._is_whole(e) else self._range(e) for e in ranges), ""],
            "recommended": [*(setting_text(each["best"]) for each in ranges), ""],
            "its worse end loses": [
                *(Estimate(*e["loses"]) if e["loses"] else "invalid" * e["common"] for e in ranges),
                "",
            ],
            "by runs": [*(each["state"] for each in ranges), ""],
            "default": [
                *(
                    "inside" if each["default"] is None else _word(loss) if loss else "invalid"
                    for each, loss in zip(ranges, losses, strict=True)
                ),
                _word(found["defaults_lose"]),
            ],
            "value with the default": [
                Estimate(*loss["value"]) if loss else ""
                for loss in [*losses, found["defaults_lose"]]
            ],
        }
        own = f" The recommended setting has {found['value'][0]:.4g}." * (count == 1)
        caption = (
            f"Ranges that the models find near the best, tried {self._fresh(held_out=False)}. Each "
            "end is put "
            "into the recommended setting. Its loss against the winner is a share of the best "
            "trials' "
            f"lead over the average one{', on the median problem' * (count > 1)}, and a range is "
            f"confirmed if the 95% intervals are below {NEAR:g}. The last columns put defaults "
            f"into the recommended setting, and give the {self.value_title(count, 'it')}.{own}"
        )
        return Sheet("ranges", caption, columns)


def _word(change: Change) -> str:
    return _IN_A_WORD[change["verdict"]]
