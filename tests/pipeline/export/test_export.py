"""Exports, read back by the programs that they are for."""

import pandas as pd
import pytest

from pipeline import Results

pytestmark = pytest.mark.slow

READERS = {
    "csv": pd.read_csv,
    "parquet": pd.read_parquet,
    "sqlite": lambda path: pd.read_sql("SELECT * FROM evaluations", f"sqlite:///{path}"),
}


@pytest.mark.parametrize("kind", READERS)
def test_an_export_has_a_row_for_each_evaluation(command, write, kind):
    if kind == "parquet":
        pytest.importorskip("pyarrow", reason="needs the extra 'parquet'")
    write("model.py", "loss = lambda **x: x['seed']")
    write(
        "conf/problem/mine.yaml",
        "function: model.py:loss\nvariables:\n  seed: {low: 1, high: 5, integer: true}\n"
        """  'a"b': {choices: ['x,"']}""",
    )
    command("problem=rastrigin,g06,mine", "seed=3", "budget=40", "-m")
    command("trace=improvements")
    assert "Left out 1" in command("export", f"format={kind}").out
    table = READERS[kind](f"export/evaluations.{kind}")
    assert (len(table), set(table.seed)) == (120, {3})
    for run, rows in table.groupby("run_id"):
        trace = Results().trace(run).rename(columns={"seed": "x_seed"})
        assert rows[trace.columns].to_numpy().tolist() == trace.to_numpy().tolist()


def test_iohinspector_reads_our_best_values(command):
    inspector = pytest.importorskip("iohinspector", reason="needs the extra 'test'")
    command("problem=ackley,g08", "algorithm=rwbs,ga", "seed=0,1,2", "budget=900", "-m")
    command("problem.instance=65535", "trace=improvements")
    command("export", "format=ioh")
    manager = inspector.DataManager()
    manager.add_folder("export")
    loaded = manager.load(monotonic=False, include_meta_data=True).to_pandas()
    found = loaded.groupby(["algorithm_name", "function_name", "instance", "run_id"]).raw_y.min()
    expected = Results().runs().set_index(["algorithm", "problem", "instance", "seed"]).best_value
    assert list(found) == list(expected.sort_index())
    command("problem.instance=65536", "budget=5")
    assert "65,535" in command("export", "format=ioh", code=2).err
