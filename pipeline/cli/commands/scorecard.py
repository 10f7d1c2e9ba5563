"""``scorecard``: the user's claims, or else the papers', against stored runs."""

import json

from pipeline.analysis.selection.sources import joined
from pipeline.cli.arguments import Arguments, command_keys, locations
from pipeline.export.files import replacing
from pipeline.scorecard.claims import read_claims
from pipeline.scorecard.document import as_markdown, as_metrics, tally_line
from pipeline.scorecard.evidence import Evidence
from pipeline.scorecard.judging import judge
from pipeline.store.database import DEFAULT_LOCATION, Database
from pipeline.sweep.composer import Composer
from pipeline.sweep.files import OWN_CONF
from rwbs_core.usercode.naming.files import users_path


def _keys(db: str = DEFAULT_LOCATION, out: str = "reproduction.md", metrics: str = "") -> None: ...


def execute(arguments: Arguments) -> int:
    keys = command_keys(arguments, _keys)
    composer = Composer(arguments.flags.config_dir)
    files = composer.options("claims").values()
    users = [file for file in files if not file.is_relative_to(OWN_CONF)]
    sections = [each for file in users or files for each in read_claims(file)]
    with joined([Database(each) for each in locations(keys["db"])], traces=False) as chosen:
        evidence = Evidence(chosen, composer)
        scorecard = [(each, [judge(evidence, c) for c in claims]) for each, claims in sections]
    outputs = {keys["out"]: as_markdown(scorecard, of_papers=not users)}
    if keys["metrics"]:
        outputs[keys["metrics"]] = json.dumps(as_metrics(scorecard), indent=2) + "\n"
    for name, text in outputs.items():
        with replacing(users_path(name)) as draft:
            draft.write_text(text, encoding="utf-8")
    print(f"{tally_line(scorecard)}\nScorecard: {keys['out']}")
    return 0
