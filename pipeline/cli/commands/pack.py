"""``pack``: the study as one file, which a referee rebuilds with one command."""

from pathlib import Path

from pipeline.archive.contents import find_contents
from pipeline.archive.packing import write_pack
from pipeline.archive.tools import git
from pipeline.cli.arguments import Arguments, command_keys
from rwbs_core.errors import InputError
from rwbs_core.printing import printable
from rwbs_core.usercode.naming.files import users_path


def _keys(out: str = "study.zip", title: str = "", authors: str = "") -> None: ...


def execute(arguments: Arguments) -> int:
    keys = command_keys(arguments, _keys)
    out = users_path(keys["out"])
    if out.suffix != ".zip" or out.is_dir():
        raise InputError("out must name a zip file, as in out=study.zip.")
    contents = find_contents()
    if out.resolve() in {Path(name).resolve() for name in contents.inputs}:
        raise InputError(f"out: the study reads {out}. Give another name.")
    names = keys["authors"].split(",") if keys["authors"] else [git("config", "user.name")]
    authors = [name.strip() for name in names if name.strip()] or ["Anonymous"]
    count = write_pack(contents, out, keys["title"] or Path.cwd().name, authors)
    print(printable(f"Your files in it: {', '.join([*contents.inputs, *contents.other_results])}."))
    print(printable(f"Authors: {', '.join(authors)}."))
    print(printable(f"Pack: {out} ({count} files, {out.stat().st_size / 1e6:.1f} MB)"))
    return 0
