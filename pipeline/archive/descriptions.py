"""What a pack says of itself: a README for people, and a citation and a crate for programs."""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import jinja2
import yaml

_CRATE = "https://w3id.org/ro/crate/1.1"


class Entry(NamedTuple):
    """A file in the pack."""

    sha256: str
    size: int


def _text(value: object) -> str:
    """A user's text, which Markdown is not to read as markup."""
    return re.sub(r"([\\`*\[\]<>|&]|(?<!\w)_)", r"\\\1", " ".join(str(value).split()))


def readme(**facts: Any) -> str:
    environment = jinja2.Environment(
        trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["text"] = _text
    template = Path(__file__).with_name("templates") / "README.md"
    return environment.from_string(template.read_text("utf-8")).render(facts)


def citation(title: str, authors: Sequence[str]) -> str:
    content = {
        "cff-version": "1.2.0",
        "message": "If you use this study, please cite it as below.",
        "type": "dataset",
        "title": title,
        "authors": [{"name": name} for name in authors],
        "date-released": date.today().isoformat(),
    }
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True)


def crate(title: str, authors: Sequence[str], entries: Mapping[str, Entry]) -> str:
    files = [
        {"@id": quote(name), "@type": "File", "contentSize": str(size), "sha256": sha256}
        for name, (sha256, size) in entries.items()
    ]
    people = [
        {"@id": f"#author-{number}", "@type": "Person", "name": name}
        for number, name in enumerate(authors, 1)
    ]
    descriptor = {
        "@id": "ro-crate-metadata.json",
        "@type": "CreativeWork",
        "conformsTo": {"@id": _CRATE},
        "about": {"@id": "./"},
    }
    root = {
        "@id": "./",
        "@type": "Dataset",
        "name": title,
        "description": "A study of optimisers, made with rwbs-lab. reproduce.py runs it again.",
        "datePublished": date.today().isoformat(),
        "license": {"@id": "study/LICENSE"} if "study/LICENSE" in entries else "Not stated",
        "author": [{"@id": each["@id"]} for each in people],
        "hasPart": [{"@id": each["@id"]} for each in files],
    }
    context = [f"{_CRATE}/context", {"sha256": "http://schema.org/sha256"}]
    return json.dumps(
        {"@context": context, "@graph": [descriptor, root, *people, *files]}, indent=1
    )
