"""Stored databases hold these hashes, so what they cover must stay as it is."""

import json
import shutil

from pipeline.configuration.identity import family_key, problem_key
from tests.harness import ROOT, configuration, load_dump, sql


def test_the_keys_that_format_2_stored_are_still_worked_out_alike(folder):
    load_dump(ROOT / "tests/formats/format_2.sql", "old.db")
    rows = sql(
        "SELECT problem, settings, problem_key, family FROM configurations"
        " JOIN identities ON configuration_id = id",
        "old.db",
    )
    for name, settings, of_problem, family in rows:
        assert family_key(json.loads(settings), of_problem) == family
        assert name == "mine" or problem_key(json.loads(settings)["problem"]) == of_problem
    assert configuration("budget=20").family == rows[0][3]


def test_a_users_run_of_format_2_is_recognised(command, folder):
    shutil.copytree(ROOT / "tests/formats/paid", folder, dirs_exist_ok=True)
    load_dump(ROOT / "tests/formats/format_2.sql", "old.db")
    assert "0 new" in command("problem=mine", "trace=improvements", "db=old.db").out


def test_a_new_setting_that_is_null_renames_nothing():
    settings = configuration().settings
    later = {**settings, "x0": None, "algorithm": {**settings["algorithm"], "range": None}}
    assert family_key(later, "") == family_key(settings, "") != family_key(later | {"x0": 0}, "")
