"""COCO's groups of BBOB's functions, and its reference: the best entry of 2009 for each target."""

import importlib.util
import re
import tarfile
from functools import cache
from pathlib import Path

import numpy as np

from rwbs_core.model.problem import Array

BBOB_GROUPS = {
    "separable, f1-f5": range(1, 6),
    "moderate, f6-f9": range(6, 10),
    "ill-conditioned, f10-f14": range(10, 15),
    "multimodal, f15-f19": range(15, 20),
    "weak structure, f20-f24": range(20, 25),
}


@cache
def _tables() -> dict[tuple[int, int], Array]:
    """Rows of an ERT and the distance that it reaches, by function and dimension."""
    # Importing cocopp would try to reach its online archive, so only its data are read.
    package = importlib.util.find_spec("cocopp")
    file = Path(package.origin or "").parent / "refalgs/best2009-bbob.tar.gz" if package else None
    if not file or not file.is_file():
        return {}
    tables = {}
    with tarfile.open(file) as archive:
        for member in archive:
            name = re.search(r"_f(\d+)_d(\d+)\.dat$", member.name)
            if name and (lines := archive.extractfile(member)):
                rows = [line.split()[:2] for line in lines if line[:1].isdigit()]
                tables[int(name[1]), int(name[2])] = np.array(rows, float)
    return tables


def is_installed() -> bool:
    return bool(_tables())


def reference_erts(function_id: int, dim: int, precisions: Array) -> Array | None:
    """The reference's ERT to each distance from the optimum.

    It is ``None`` without the extra ``coco``, or in a dimension that COCO does not use.
    """
    if (table := _tables().get((function_id, dim))) is None:
        return None
    # The file rounds its targets, so allow for that.
    rows = np.searchsorted(-table[:, 1], -precisions * (1 + 1e-6))
    return np.asarray(np.append(table[:, 0], np.inf)[rows])
