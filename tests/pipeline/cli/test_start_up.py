import subprocess
import sys

import pytest

from tests.harness import ROOT

CODE = """
import sys
sys.path.insert(0, sys.argv.pop(1))
from pipeline.cli.main import main
sys.exit(main() or "numba" in sys.modules)
"""


@pytest.mark.parametrize("word", ["--help", "list", "show"])
@pytest.mark.slow
@pytest.mark.first_case
def test_commands_that_run_nothing_load_no_compiler(command, word):
    command("budget=9", "seed=0,1", "-m")
    subprocess.run([sys.executable, "-c", CODE, ROOT, word], check=True, capture_output=True)
