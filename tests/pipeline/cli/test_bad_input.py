import pytest

from tests.harness import sql


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("algorithm=rwsb", "Did you mean 'rwbs'"),
        ("problem=ackley,rastrigen -m", "Did you mean 'rastrigin'"),
        ("experiment=tabel1", "Did you mean 'table1'"),
        ("algoritm=pso", "Did you mean 'algorithm'"),
        ("budgte=5", "Did you mean 'budget'"),
        ("dim=5", "Did you mean 'problem.dim'"),
        ("seeds=5", "Did you mean 'seed'"),
        ("algorithm.boost=5", "Did you mean 'algorithm.boosts'"),
        ("+problem.dims=5", "Did you mean 'problem.dim'"),
        ("trace=ful", "Did you mean 'full'"),
        ("lsit", "Did you mean 'list'"),
        ("--multirn", "Did you mean '--multirun'"),
        ("--budget 5", "budget=VALUE"),
        ("algorithm=rwbs,ga algorithm.boosts=5 -m", "ga on rastrigin: Unknown key"),
        ("algorithm.population_size=5,1 -m", "algorithm.population_size must be a whole number"),
        ("algorithm.boosts=2.5", "algorithm.boosts must be a whole"),
        ("algorithm.boosts=true", "algorithm.boosts must be a whole"),
        ("algorithm.accuracy=nan", "algorithm.accuracy must be a finite"),
        ("algorithm=ga algorithm.elites=100", "algorithm.elites (100) must be below"),
        ("problem=simple_multimodal problem.dim=3", "problem.dim must be 2"),
        ("problem.dim=10000000", "problem.dim must be"),
        ("problem.dim=10000 algorithm.population_size=100000", "past the limit"),
        ("problem.low=1", "outside the box"),
        ("problem.low=9", "Swap"),
        ("algorithm=edeas problem.dim=13", "at most 12 variables"),
        ("algorithm=udeas algorithm.final_length=2", "must be below"),
        ("problem=bbob problem.function_id=25", "from 1 to 24"),
        ("algorithm=nsga2", "needs several objectives"),
        ("problem=zdt1", "Give 'weights=[1,1]'"),
        ("problem=zdt1 weights=[1]", "weights must match"),
        ("problem=sch algorithm=nsga2 reference=[1]", "reference must list 2"),
        ("budget=0", "budget must be"),
        ("workers=0", "workers must be"),
        ("workers=1,2 -m", "cannot differ"),
        ("seed=-1", "seed must be"),
        ("seed=9223372036854775808", "seed must be"),
        ("seed=[1,2]", "seed=1,2,3 -m"),
        ("seed=1,2", "Add -m"),
        ("seed=range(5,5) -m", "no value"),
        ("seed=range(0,5,0) -m", "cannot be 0"),
        ("seed=range(0,1000000000000) -m", "10,000,000 runs"),
        ("algorithm.boosts=range(1,1000000000) -m", "configurations, past the limit"),
        ("algorithm.accuracy=interval(0,1) -m", "range()"),
        ("seed=range(0,5", "Cannot read"),
        ("budget=${nowhere}", "nowhere"),
        ("budget.x=1 budget.x.y=2", "Unknown key"),
        ("budget=" + "[" * 5000, "levels"),
        ("~algorithm", "algorithm cannot be left empty"),
        ("db=", "db must name a file"),
        ("db=.", "not a file"),
        ("show", "there is no results/results.db"),
        ("show bd=x", "Unknown key 'bd'"),
    ],
    ids=lambda value: value[:40],
)
def test_one_line_names_the_key_and_the_cure(refusal, line, expected):
    assert expected in refusal(*line.split())


CLEAN = "# Étude\nabout: für später\nbudget: 20\ntolerance: 1e-6\nalgorithm:\n  boosts: 3\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        b"\xfe\xff" + CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("1e-6", "0.000001").replace("20", "2e1").encode(),
        f"# @package _global_\n---\n{CLEAN}".encode("utf-8-sig"),
    ],
)
def test_a_file_as_people_save_it_gives_the_clean_files_run(command, write, content):
    write("conf/experiment/mine.yaml", CLEAN)
    command("experiment=mine")
    write("conf/experiment/mine.yaml", content)
    assert "0 new, 1 already" in command("experiment=mine").out
    assert sql("SELECT evaluations, json_extract(params, '$.boosts') FROM run_summary") == [(20, 3)]


BOMB = "a: &a [x,x,x,x,x,x,x,x,x]\n" + "".join(
    f"{new}: &{new} [{','.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (CLEAN.encode("cp1252"), "line 1: not UTF-8"),
        ("budget: 5".encode("utf-16-le"), "byte-order mark"),
        ("algorithm:\n\tboosts: 3", "line 2"),
        ("budget: 5\nbudget: 6", "duplicate key"),
        ("budget:5", "key: value"),
        ("- budget", "key: value"),
        ("budjet: 5", "Did you mean 'budget'"),
        ("algorithm: pso", "algorithm"),
        ("cases: 5", "cases must be a list"),
        (BOMB, "past the limits"),
        ("a: &a [*a]", "past the limits"),
        ("a: " + "[" * 5000, "past the limits"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_bad_file_is_named_with_its_cause(refusal, write, content, expected):
    write("conf/experiment/mine.yaml", content)
    assert expected in refusal("experiment=mine")
