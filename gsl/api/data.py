"""Loading and saving data, and listing its pool."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from gsl.formats.output import write_files
from gsl.formats.sources import read_dataset
from gsl.formats.text import TextReader
from gsl.pool.grammar import Pool
from gsl.pool.valuation import evaluate, is_static
from gsl.running.errors import check_type, unexpected
from gsl.running.limits import DEFAULT_LIMITS, Limits
from gsl.running.plain import plain
from gsl.running.progress import announce
from gsl.values.domains import Predicate
from gsl.values.graphs import Dataset, Instance
from gsl.values.scenes import DEFAULT_TOLERANCE, as_list
from gsl.values.signatures import Signature

PathName = str | PathLike[str]
Data = Dataset | Instance | PathName | Iterable[Dataset | Instance | PathName]

_PREDICATES_AT_ONCE = 64


def load(
    *paths: PathName,
    tolerance: float = DEFAULT_TOLERANCE,
    encoding: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Dataset:
    """Read logs and graphs from files, folders and zips. Any of the files may be gzipped."""
    for path in paths:
        check_type("each argument of load", path, str | PathLike, "a path")
    return read_dataset(map(Path, paths), tolerance, TextReader(encoding, limits))


def as_dataset(data: Data, limits: Limits, tolerance: float = DEFAULT_TOLERANCE) -> Dataset:
    if isinstance(data, Dataset):
        return data
    expected = "instances (`gsl.explore` makes one from a simulator), or paths to them"
    instances: list[Instance] = []
    for item in [data] if isinstance(data, Instance | str | PathLike) else as_list(data, expected):
        if isinstance(item, str | PathLike):
            item = load(item, tolerance=tolerance, limits=limits)
        if not isinstance(item, Instance | Dataset):
            raise unexpected(expected, item)
        instances += [item] if isinstance(item, Instance) else item.instances
    return Dataset(instances)


def as_signature(
    signature: PathName | Signature | None, limits: Limits, encoding: str | None = None
) -> Signature | None:
    """A signature from the path of a PDDL domain."""
    if signature is None or isinstance(signature, Signature):
        return signature
    from gsl.pddl.signatures import read_signature

    check_type("signature", signature, str | PathLike, "the path of a PDDL domain")
    reader = TextReader(encoding, limits)
    found = read_signature(Path(signature), reader)
    for notice in reader.notices:
        announce(notice)
    return found


def instance_files(data: Dataset, folder: Path) -> dict[Path, Iterable[str]]:
    from gsl.formats.instance_writer import write_instance  # late, since learning needs none of it

    files: dict[Path, Iterable[str]] = {}
    taken: set[str] = set()
    for instance in data.instances:
        name = stem = (
            Path(instance.name).name.removesuffix(".gz").removesuffix(".json").lstrip(".") or "instance"
        )
        while name.casefold() in taken:
            name = f"{stem}-{len(taken)}" if name == stem else f"{name}_"
        taken.add(name.casefold())
        files[folder / f"{name}.json"] = write_instance(instance)
    return files


def save(data: Dataset | Instance | Iterable[Instance], folder: PathName) -> list[Path]:
    """Write each instance into the folder as a JSON file named after it."""

    files = instance_files(as_dataset(data, DEFAULT_LIMITS), Path(folder))
    write_files(files)
    return list(files)


def build_pool(data: Data, complexity: int, *, limits: Limits = DEFAULT_LIMITS) -> list[Predicate]:
    """Every predicate up to this complexity that means something new in the data, simplest first."""
    check_type("complexity", plain(complexity), int, "a whole number")
    dataset = as_dataset(data, limits)
    predicates, pool = Pool(dataset, limits).up_to(complexity), []
    for first in range(0, len(predicates), _PREDICATES_AT_ONCE):
        some = predicates[first : first + _PREDICATES_AT_ONCE]
        valuations = evaluate(some, dataset.instances, limits)
        pool += [replace(predicate, static=is_static(predicate, valuations)) for predicate in some]
    return pool
