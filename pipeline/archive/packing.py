"""Writes a study as one zip file. No file of the study is ever held in memory whole."""

import hashlib
import json
import os
import platform
import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pipeline.archive import descriptions, environment, privacy
from pipeline.archive.contents import Contents
from pipeline.archive.descriptions import Entry
from pipeline.export.files import replacing, slug
from rwbs_core.source import is_library, source_hash

SAMPLE = 20  # runs of each database

_CHUNK = 2**20
_TEXT = ".html", ".csv", ".tex", ".md", ".txt"


class _Pack:
    def __init__(self, archive: zipfile.ZipFile, folder: str) -> None:
        self._archive, self._folder = archive, folder
        self.entries: dict[str, Entry] = {}

    def add(self, name: str, chunks: Iterable[bytes], compress: bool = True) -> None:
        member = zipfile.ZipInfo(f"{self._folder}/{name}")
        member.compress_type = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
        member.external_attr = 0o100644 << 16
        checksum = hashlib.sha256()
        with self._archive.open(member, "w", force_zip64=True) as stream:
            for chunk in chunks:
                checksum.update(chunk)
                stream.write(chunk)
        self.entries[name] = Entry(checksum.hexdigest(), member.file_size)

    def add_text(self, name: str, text: str) -> None:
        self.add(name, [text.encode()])


def _chunks(file: str | Path) -> Iterator[bytes]:
    with open(file, "rb") as stream:
        while chunk := stream.read(_CHUNK):
            yield chunk


def _report_chunks(name: str) -> Iterator[bytes]:
    if not name.endswith(_TEXT):
        yield from _chunks(name)
        return
    with open(name, "rb") as stream:
        while lines := stream.readlines(_CHUNK):
            yield b"".join(privacy.without_folders(lines))


def _add_study(pack: _Pack, contents: Contents, scratch: Path) -> None:
    for name in (*contents.inputs, *contents.other_results):
        pack.add(f"study/{name}", privacy.screened(name, _chunks(name), made_by_us=False))
    for name in contents.reports:
        pack.add(f"study/{name}", privacy.screened(name, _report_chunks(name), made_by_us=True))
    for name in dict.fromkeys(part.database for part in contents.parts):
        # The copy lies beside the pack, since the system's temporary folder may be in memory.
        with tempfile.TemporaryDirectory(prefix=".pack-", dir=scratch) as folder:
            privacy.copy_database(Path(name), copy := Path(folder, "copy.db"))
            pack.add(f"study/{name}", privacy.screened(name, _chunks(copy), made_by_us=True))


def _duration(seconds: float) -> str:
    if seconds < 60:
        return "under a minute"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} hours"


def _add_instructions(pack: _Pack, contents: Contents, title: str, authors: Sequence[str]) -> None:
    needed, (wheel_name, wheel) = (
        environment.distributions(contents.experiments, contents.inputs),
        environment.wheel(),
    )
    pack.add(f"environment/{wheel_name}", [wheel], compress=False)
    pins = "".join(f"{name}=={each.version}\n" for name, each in needed.items())
    pack.add_text("environment/requirements.txt", pins)
    pack.add("reproduce.py", _chunks(Path(__file__).with_name("reproduce.py")))
    installed = {file for each in contents.experiments for file in each.installed}
    configurations = [one for each in contents.experiments for one in each.configurations]
    expressions = " ".join(text for each in configurations for _, text in each.hidden)
    facts = {
        "python": platform.python_version(),
        "pythons": environment.supported_pythons(),
        "source": source_hash(),
        "sample": SAMPLE,
    }
    manifest = facts | {
        "wheel": f"environment/{wheel_name}",
        "parts": [part._asdict() | {"time": _duration(part.seconds)} for part in contents.parts],
        "reports": contents.report_commands,
        "inputs": contents.inputs,
        # Unzipping often loses the right to run a file.
        "executable": [name for name in contents.inputs if os.access(name, os.X_OK)],
    }
    pack.add_text("study.json", json.dumps(manifest, indent=1))
    sampled = sum(part.seconds * SAMPLE / max(part.runs, SAMPLE) for part in contents.parts)
    readme = descriptions.readme(
        **facts,
        title=title,
        authors=authors,
        parts=contents.parts,
        pages=[name for name in contents.reports if name.endswith("index.html")],
        programs=sorted({file.name for file in installed if not is_library(file)}),
        variables=sorted(set(re.findall(r"oc\.env:\s*(\w+)", expressions))),
        unpublished=[
            name
            for name, each in needed.items()
            if each.read_text("direct_url.json") and each.read_text("INSTALLER") != "conda"
        ],
        sample_time=_duration(sampled),
        whole_time=_duration(sum(part.seconds for part in contents.parts)),
    )
    pack.add_text("README.md", readme)


def write_pack(contents: Contents, out: Path, title: str, authors: Sequence[str]) -> int:
    """Returns the number of files in it."""
    with replacing(out) as draft, zipfile.ZipFile(draft, "w") as archive:
        pack = _Pack(archive, slug(out.stem, set()))
        _add_study(pack, contents, out.parent)
        _add_instructions(pack, contents, title, authors)
        if os.path.isfile(name := "CITATION.cff"):
            pack.add(name, privacy.screened(name, _chunks(name), made_by_us=False))
        else:
            pack.add_text(name, descriptions.citation(title, authors))
        pack.add_text("ro-crate-metadata.json", descriptions.crate(title, authors, pack.entries))
        sums = "".join(f"{entry.sha256}  {name}\n" for name, entry in pack.entries.items())
        pack.add_text("SHA256SUMS", sums)
    return len(pack.entries)
