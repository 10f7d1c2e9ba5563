"""What COCO's C library exports, and its Python package does not hand out."""

import ctypes
from ctypes import c_char_p, c_double, c_void_p
from functools import cache
from types import ModuleType

from rwbs_core.extras import require

_SIGNATURES = {
    "coco_suite": (c_void_p, c_char_p, c_char_p, c_char_p),
    "coco_suite_get_next_problem": (c_void_p, c_void_p, c_void_p),
    "coco_suite_free": (None, c_void_p),
    "coco_problem_get_best_value": (c_double, c_void_p),
    "coco_reset_seeds": (None,),
    "coco_sample_gaussian_noise": (c_double,),
    "coco_sample_uniform_noise": (c_double,),
}


def cocoex() -> ModuleType:
    return require("cocoex", "coco", "problem=coco")


@cache
def c_library() -> ctypes.PyDLL:
    library = ctypes.PyDLL(cocoex().interface.__file__)
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def best_value(*selection: str) -> float:
    """The optimum of the one problem that the arguments of ``cocoex.Suite`` select."""
    library = c_library()
    suite = library.coco_suite(*(each.encode() for each in selection))
    try:
        problem = library.coco_suite_get_next_problem(suite, None)
        return float(library.coco_problem_get_best_value(problem))
    finally:
        library.coco_suite_free(suite)
