"""How numba compiles a user's function, and how its faults are traced to the user's line.

Indexes are checked, as they are in Python. numba's exceptions have no traceback and free no array
on their way out, and an exception is how most runs end. So both are added here.
"""

import ast
import ctypes
import linecache
import re
import zlib
from collections.abc import Collection
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import compiler, compiler_machinery, lowering, typed_passes
from numba.core import ir as numba_ir

_WORD = ir.IntType(64)
_SYMBOL = "rwbs_raised_at"
# The deepest line of a user's that an exception has passed: a hash of the file, and then the line.
_RAISED_AT = ctypes.c_uint64()
binding.add_symbol(_SYMBOL, ctypes.addressof(_RAISED_AT))

_PLACE = re.compile(r'File "(.*)", line (\d+)|(?:During: .* at|Raised from) (.*) \((\d+)\)')
_NO_IMPLEMENTATION = re.compile(r"No implementation of .*?>>> _?(\w+)\((.*)\)", re.DOTALL)
_NOISE = re.compile(r"Failed in \w+ mode pipeline.*|\x1b\[[\d;]*m")


class Uncompilable(Exception):
    def __init__(self, reason: str, file: str, line: int) -> None:
        self.reason, self.file, self.line = reason, file, line


class Raising(types.Type):  # type: ignore[misc]
    """A call that involves a value of this type raises as a matter of course."""


def _file_number(file: str) -> int:
    return zlib.crc32(file.encode(errors="replace"))


def take_raised_at(files: Collection[str]) -> tuple[str, int] | None:
    """The file and the line of the latest exception. They are forgotten, to make room."""
    (number, line), _RAISED_AT.value = divmod(_RAISED_AT.value, 2**32), 0
    return next(((file, line) for file in files if _file_number(file) == number), None)


class _Lower(lowering.Lower):  # type: ignore[misc]
    # Every variable then has a slot on the stack, which is zero whenever it owns nothing.
    _disable_sroa_like_opt = True

    def lower_function_body(self) -> Any:
        self._exits: list[tuple[Any, Any]] = []
        entry = super().lower_function_body()
        for block, statement in self._exits if self.generator_info is None else ():
            self.builder.position_before(block.terminator)
            self._note_line(statement.loc)
            # Freeing at every index check too would keep numba from pruning its reference counts.
            if any(isinstance(self.typeof(each.name), Raising) for each in statement.list_vars()):
                for name, slot in self.varmap.items():
                    self.decref(self.typeof(name), self.builder.load(slot))
        return entry

    def lower_inst(self, statement: Any) -> None:
        first, known = self.builder.block, len(self.function.blocks)
        super().lower_inst(statement)
        if not isinstance(statement, numba_ir.Return):
            blocks = first, *self.function.blocks[known:]
            self._exits += [(b, statement) for b in blocks if isinstance(b.terminator, ir.Ret)]

    def _note_line(self, place: Any) -> None:
        builder = self.builder
        slot = self.module.globals.get(_SYMBOL) or ir.GlobalVariable(self.module, _WORD, _SYMBOL)
        here, deeper = _WORD(_file_number(place.filename) << 32 | place.line), builder.load(slot)
        unset = builder.icmp_unsigned("==", deeper, _WORD(0))
        builder.store(builder.select(unset, here, deeper), slot)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "rwbs_lowering"
    lowering_class = _Lower


class _Compiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, about)
            for step, about in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


USERS_OPTIONS = {"boundscheck": True, "pipeline_class": _Compiler, "error_model": "numpy"}


def _first_walrus(files: Collection[str]) -> tuple[str, int] | None:
    for file in sorted(files):
        for node in ast.walk(ast.parse("".join(linecache.getlines(file)))):
            if isinstance(node, ast.NamedExpr):
                return file, node.lineno
    return None


def explain(error: Exception, files: Collection[str], start: tuple[str, int]) -> Uncompilable:
    """The first sentences of numba's long message, and the deepest of the user's lines in it."""
    text = _NOISE.sub("", str(error)).strip()
    reason = re.split(r"\s(?:File \"|During: |There are \d+ candidate|Raised from)", text)[0]
    # numba loses the value of most assignment expressions, and cannot then say where.
    if "unknown location" in text and (place := _first_walrus(files)):
        return Uncompilable("numba cannot take := here", *place)
    reason = reason.rpartition("Resolution failure for literal arguments:")[2]
    reason = re.sub(r"type Module\(<module ('[\w.]+').*?>\)", r"module \1", reason)
    if call := _NO_IMPLEMENTATION.search(reason):
        reason = f"it has no {call[1]} for ({call[2]})"
    # numba may give a path relative to the current folder.
    places = (
        (file, int(found[2] or found[4]))
        for found in _PLACE.finditer(text)
        for file in files
        if file.endswith((found[1] or found[3]).lstrip("./"))
    )
    return Uncompilable(reason.strip(" \n.") or type(error).__name__, *next(places, start))
