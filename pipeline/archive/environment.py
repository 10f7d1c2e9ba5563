"""The exact environment: pinned requirements, and a wheel of the rwbs-lab that is running."""

import base64
import hashlib
import io
import zipfile
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from pipeline.archive.experiments import Experiment
from rwbs_core.errors import InputError
from rwbs_core.source import INSTALL_FOLDER, imports_in, is_library, source_files, source_of

_READERS = {".xlsx": "openpyxl", ".parquet": "pyarrow"}  # of a table for x0


def ours() -> metadata.Distribution:
    try:
        return metadata.distribution("rwbs-lab")
    except metadata.PackageNotFoundError:
        raise InputError("pack needs rwbs-lab to be installed. Run: pip install -e .") from None


def supported_pythons() -> list[str]:
    allowed = SpecifierSet(ours().metadata["Requires-Python"])
    return [version for minor in range(40) if (version := f"3.{minor}") in allowed]


def _modules(experiment: Experiment) -> set[str]:
    """The top-level modules that the user's code may import."""
    found = {"hydra_plugins"} if experiment.has_launcher else set()
    for file in experiment.files:
        if file.suffix == ".py":
            found |= {name for level, name in imports_in(source_of(file)) if not level}
        found.add(_READERS.get(file.suffix.lower(), ""))
    for file in filter(is_library, experiment.installed):
        inner = (each for each in (file, *file.parents) if each.parent.name.endswith("-packages"))
        found.add(next(inner, file).name)
    return {name.partition(".")[0] for name in found}


def distributions(
    experiments: Iterable[Experiment], inputs: Iterable[str]
) -> dict[str, metadata.Distribution]:
    """What rwbs-lab, the experiments and the packed scripts need, and all that those need."""
    providers, queue = metadata.packages_distributions(), [("rwbs-lab", "")]
    for script in (Path(name) for name in inputs if name.endswith(".py")):
        modules = {name.partition(".")[0] for _, name in imports_in(source_of(script))}
        queue += [(name, "") for module in modules for name in providers.get(module, ())]
    for experiment in experiments:
        names = {name for each in experiment.configurations for name in each.sources.libraries}
        names |= {name for module in _modules(experiment) for name in providers.get(module, ())}
        queue += [(name, "") for name in names]
    found: dict[str, metadata.Distribution] = {}
    for name, extra in queue:
        try:
            found[canonicalize_name(name)] = distribution = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            continue  # The runs were made without it.
        for needed in map(Requirement, distribution.requires or ()):
            if not needed.marker or needed.marker.evaluate({"extra": extra}):
                queue += {(needed.name, each) for each in ("", *needed.extras)}.difference(queue)
    del found["rwbs-lab"]
    return dict(sorted(found.items()))


def wheel() -> tuple[str, bytes]:
    """Its name and content. It is made from the files that are imported, so it needs no build
    tool, and is the same from a clone as from an installed wheel.
    """
    installed = ours()
    stem = f"rwbs_lab-{installed.version}"
    files = {name: Path(INSTALL_FOLDER, name).read_bytes() for name in source_files()}
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        if text := installed.read_text(name):
            files[f"{stem}.dist-info/{name}"] = text.encode()
    files[f"{stem}.dist-info/WHEEL"] = (
        b"Wheel-Version: 1.0\nGenerator: rwbs-lab\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    )
    record = ""
    for name, content in files.items():
        checksum = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
        record += f"{name},sha256={checksum.decode()},{len(content)}\n"
    files[f"{stem}.dist-info/RECORD"] = f"{record}{stem}.dist-info/RECORD,,\n".encode()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return f"{stem}-py3-none-any.whl", buffer.getvalue()
