"""A study's outcome in sentences, for the terminal and for the report alike."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from pipeline.analysis.designs.descriptions import counted, listed
from pipeline.analysis.grouping.labels import setting_text
from pipeline.analysis.performance.metrics import TITLES
from pipeline.analysis.performance.statistics import FEWEST_SEEDS
from pipeline.analysis.studies.outcome import Change, Outcome, Range, Scope
from pipeline.analysis.studies.parameters import Params, parameters_in
from pipeline.store.runs.studies import DROPPED, INVALID, KINDS, NEVER, Study, Trial

_and = partial(listed, most=5)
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


def settings_text(params: Params) -> str:
    return ", ".join(f"{name}={setting_text(value)}" for name, value in params.items())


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
            steps = (each for each in self.outcome["path"] if in_a_word(each["change"]) == word)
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
        narrow = [each for each in found["ranges"] if not self.is_whole(each)]
        if confirmed := self.confirmed_ranges:
            ranges = _and([f"{each['parameter']} {self.range_text(each)}" for each in confirmed])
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
        return [e for e in ranges if e["state"] == "confirmed" and not self.is_whole(e)]

    def is_whole(self, found: Range) -> bool:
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

    def range_text(self, found: Range) -> str:
        if not found["common"]:
            return "none suits most"
        return self._span(found["parameter"], found["values"]) + " (or elsewhere)" * (
            not found["alone"]
        )


def in_a_word(change: Change) -> str:
    return _IN_A_WORD[change["verdict"]]
