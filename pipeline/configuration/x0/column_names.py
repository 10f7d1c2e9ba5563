"""Says which variable or output a key or a column stands for, in our words and in others'."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from rwbs_core.errors import InputError
from rwbs_core.model.parameters import suggestion
from rwbs_core.model.problem import Problem

COMMENT_MARKS = "#", "%"  # NumPy and Dakota put one before the row of names
VARIABLE_PREFIX, OUTPUT_PREFIX = "x_", "f_"  # an export puts these before a name that is taken
SKIPPED = ""

_OF_EXPORTS = {"run_id", "algorithm", "problem", "seed", "evaluation", "violation", "given"}
_OF_OPTUNA = re.compile(
    r"number|state|duration|datetime_(start|complete)|trial_id|constraints(_.+)?"
    r"|(user_attrs|system_attrs|intermediate_values|distributions)(_.+)?"
)
_OF_DAKOTA = {"eval_id", "interface"}
_UNTITLED = re.compile(r"Unnamed: \d+(\.\d+)*|Unnamed\.\.\d+|__index_level_\d+__|\.\.\.\d+")
_DECORATION = re.compile(r"[#%]\s*|'|params_|x_")


def folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()


def count_named(cells: Sequence[str], variables: Sequence[str]) -> int:
    """How many of the variables a row seems to name."""
    written = set()
    for cell in cells:
        written.add(folded(cell))
        while mark := _DECORATION.match(cell):
            written.add(folded(cell := cell[mark.end() :]))
    return sum(folded(name) in written for name in variables)


class Names:
    """A problem's variables and measured outputs, by the ways in which they are written."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.variables = [variable.name for variable in problem.space]
        self.outputs = problem.outputs[: problem.measured]
        self._valid = dict.fromkeys([*self.variables, *self.outputs])
        self._aliases = ["value", "f"] if problem.objectives == 1 else []
        self._by_folded = dict.fromkeys(self._aliases, self.outputs[0])
        self._by_folded |= {folded(name): name for name in self._valid}

    def find(self, written: str) -> str | None:
        return written if written in self._valid else self._by_folded.get(folded(written))

    def refusal(self, place: str, written: str, more: str = "") -> InputError:
        advice = suggestion(written, [*self._valid, *self._aliases[:1]])
        return InputError(f"{place}: '{written[:100]}' is no variable or output. {advice}{more}")

    def is_optunas(self, titles: Sequence[str]) -> bool:
        return any(each.startswith("params_") and not self.find(each) for each in titles)

    def of_columns(self, titles: Sequence[str]) -> list[str | None]:
        """For each title: a name, ``SKIPPED``, or ``None`` if it is unknown."""
        # An export puts an apostrophe before a name that a spreadsheet would run as a formula.
        titles = [each if self.find(each) else each.removeprefix("'") for each in titles]
        if self.is_optunas(titles):
            return [self._of_optuna(each) for each in titles]
        if titles and titles[0].startswith(COMMENT_MARKS) and not self.find(titles[0]):
            titles[0] = self._uncommented(titles[0], titles[1:])
        renamed, of_dakota = self._renamed_by_export(titles), self._dakotas_names()
        displaced = set(renamed.values())
        names: list[str | None] = []
        for title in titles:
            name = renamed.get(title) or self.find(title) or of_dakota.get(title)
            if title not in renamed and name in displaced and folded(title) in _OF_EXPORTS:
                name = SKIPPED
            ours = folded(title) in _OF_EXPORTS or title == "value_given"
            skipped = ours or title in _OF_DAKOTA or _is_note(title)
            names.append(SKIPPED if name is None and skipped else name)
        return names

    def _uncommented(self, first: str, others: Sequence[str]) -> str:
        """The titles without a comment mark before the first.

        A ``#`` may instead mark a column of notes. It is left if the other columns make a whole
        table.
        """
        bare, rest = first[1:].strip(), set(map(self.find, others))
        name = self.find(bare)
        needed = name in self.variables or not rest.isdisjoint(self.outputs)
        return bare if first[0] == "%" or (name and name not in rest and needed) else first

    def _renamed_by_export(self, titles: Sequence[str]) -> Mapping[str, str]:
        exported, renamed = not _OF_EXPORTS.isdisjoint(titles), {}
        for title in (each for each in titles if not self.find(each)):
            for prefix, names in ((VARIABLE_PREFIX, self.variables), (OUTPUT_PREFIX, self.outputs)):
                name = title
                while name.startswith(prefix) and title not in renamed:
                    name = name.removeprefix(prefix)
                    free = name not in titles or folded(name) in _OF_EXPORTS
                    if name in names and free and (exported or folded(name) in _OF_EXPORTS):
                        renamed[title] = name
        return renamed

    def _dakotas_names(self) -> dict[str, str]:
        """The names that Dakota gives to responses which have no descriptors. It counts from 1."""
        problem = self._problem
        names = {"obj_fn": self.outputs[0]} if problem.objectives == 1 else {}
        for number, name in enumerate(self.outputs[: problem.objectives], 1):
            names |= {f"obj_fn_{number}": name, f"response_fn_{number}": name}
        names |= {f"nln_ineq_con_{i + 1}": f"g{i}" for i in range(problem.inequalities)}
        return names | {f"nln_eq_con_{i + 1}": f"h{i}" for i in range(problem.equalities)}

    def _of_optuna(self, title: str) -> str | None:
        kind, _, rest = title.partition("_")
        objectives, name = self.outputs[: self._problem.objectives], self.find(rest)
        if kind == "params":
            return name if name in self.variables else None
        if kind in ("value", "values"):
            if name in objectives:
                return name
            if kind == "value" and len(objectives) == 1 and not (rest and self._problem.names):
                return objectives[0]
            return {str(i): each for i, each in enumerate(objectives)}.get(rest)
        return SKIPPED if _OF_OPTUNA.fullmatch(title) or _is_note(title) else self.find(title)


def _is_note(title: str) -> bool:
    """Whether a column is to be skipped, as one whose title was blank when it was first saved."""
    return title[:1] in ("", "#") or bool(_UNTITLED.fullmatch(title))
