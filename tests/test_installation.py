import subprocess
import sys
import zipfile

import pytest

from rwbs_core.source import source_hash
from tests.harness import ROOT, sql, start

pytestmark = pytest.mark.slow


@pytest.mark.exhaustive
def test_the_wheel_runs_from_any_folder_and_edited_code_makes_new_runs(tmp_path, write):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    assert source_hash(site) == source_hash()
    write("problems.py", "raise SystemExit('the user has a module of this name')")

    def run():
        process = start("algorithm=random", "budget=50", root=site)
        out, err = process.communicate(timeout=120)
        assert process.returncode == 0, err
        return out

    def edit(name, old, new):
        source = (site / name).read_text()
        assert old in source
        (site / name).write_text(source.replace(old, new))

    assert "1 new" in run()
    assert source_hash() in sql("SELECT versions FROM launches")[0][0]
    edit("algorithms/swarm/pso.py", "0.5", "0.4")
    edit("pipeline/cli/output/tables.py", "never", "not")
    assert "0 new" in run()
    # The edit is to a file that the cached kernel calls into, which numba alone would miss.
    edit("rwbs_core/evaluation/coordinates.py", "draw_uniform(rng)", "0.5")
    assert "1 new" in run()
    old, new = sql("SELECT best_value, configuration_id FROM run_summary")
    assert (old[0] > 0, new) == (True, (0.0, 2))
