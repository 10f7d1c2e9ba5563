"""What each surface maps, in words such as "pso on BBOB f7, 5-D, instance 2"."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

from sqlalchemy import func, select

from pipeline.analysis.grouping.labels import Flat, differences, flatten
from pipeline.analysis.grouping.versions import objective_versions
from pipeline.analysis.performance.pools import spans
from pipeline.configuration.identity import MANNER, REFERENCES
from pipeline.store.database import Database
from pipeline.store.runs.catalogue import stored_configurations
from pipeline.store.runs.stored_configuration import ConfigurationRow
from pipeline.store.runs.studies import Study, read_studies
from pipeline.store.schema.models import TrialMember

_UNNAMED = {f"problem.{key}" for key in ("dim", "instance", "function_id", *REFERENCES, *MANNER)}


class SurfaceName(NamedTuple):
    algorithm: str
    function: str  # such as "BBOB f7", or "antenna mass=2"
    dim: str = ""
    instances: str = ""
    variant: str = ""  # what sets it apart from other surfaces of this algorithm on this problem

    @property
    def problem(self) -> str:
        return ", ".join(filter(None, self[1:]))

    @property
    def title(self) -> str:
        return f"{self.algorithm} on {self.problem}"


def _one_cell(database: Database, study: Study) -> list[ConfigurationRow]:
    """The configurations of a cell that ran, which show the settings that all cells share."""
    first = select(func.min(TrialMember.number)).filter_by(study_id=study.id)
    query = select(TrialMember.configuration_id).filter_by(study_id=study.id)
    rows = database.rows(query.filter_by(number=database.rows(first)[0][0]))
    return stored_configurations(database, [row.configuration_id for row in rows])


def _variants(flats: Mapping[int, Flat], kind_of: Callable[[int], Hashable]) -> dict[int, str]:
    """What sets each of the flattened settings apart from the others of its kind."""
    kinds = defaultdict(list)
    for number in flats:
        kinds[kind_of(number)].append(number)
    variants: dict[int, str] = {}
    for own in kinds.values():
        shown = [flats[number] for number in own]
        variants |= zip(own, differences(shown), strict=True)
    return variants


def surface_names(database: Database) -> dict[int, SurfaceName]:
    """The name of each stored surface, by its id."""
    studies = {each.id: each for each in read_studies(database) if each.kind == "surface"}
    names = {n: SurfaceName(s.algorithm, s.settings["problems"][0]) for n, s in studies.items()}
    cells = {n: rows for n, study in studies.items() if (rows := _one_cell(database, study))}
    versions = objective_versions(database, [rows[0] for rows in cells.values()])
    problems, others = {}, {}
    for number, (row, *_) in cells.items():
        study = studies[number]
        skipped = _UNNAMED | {f"algorithm.{name}" for name in study.settings["grid"]}
        flat = {key: text for key, text in flatten(row.parsed_settings) if key not in skipped}
        problems[number] = {key: flat.pop(key) for key in [*flat] if key.startswith("problem.")}
        del flat["stop_at_target"]  # it follows from the metric
        others[number] = flat | {
            "axes": ",".join(study.settings["grid"]),
            "metric": study.metric,
            "seeds": str(study.seeds),
        }

    for number, variant in _variants(problems, lambda n: cells[n][0].problem).items():
        row, instances = cells[number][0], [each.instance for each in cells[number]]
        function = f"BBOB f{row.bbob_function}" if row.bbob_function else row.problem
        where = f"instance{'s' * (len(instances) > 1)} {spans(instances)}"
        names[number] = SurfaceName(
            row.algorithm,
            " ".join(filter(None, [function, variant, versions[row.id].label])),
            f"{row.dim}-D",
            "" if row.is_users and not row.is_moved else where,
        )
    variants = _variants(others, lambda number: names[number])
    return {n: name._replace(variant=variants.get(n, "")) for n, name in names.items()}
