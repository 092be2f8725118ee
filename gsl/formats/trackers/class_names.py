"""The names of a video's classes, from the files in which each tool keeps them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from gsl.running.errors import InputError, at, listing, printable, unexpected

_CVAT = "labels.txt"  # the only list whose classes count from 1
_LISTS = (_CVAT, "classes.txt", "obj.names")
_YAML = ("data.yaml", "data.yml", "dataset.yaml", "dataset.yml")
_INNER_FOLDERS = ("labels", "gt", "obj_train_data")  # of an export, which has the names above them


@dataclass(frozen=True)
class ClassNames:
    file: str
    names: Mapping[int, str]  # by their place in the file, from 0
    first: int = 0  # the number that stands for the first of them

    def name(self, number: int) -> str:
        if not self.names:
            return f"class-{number}"
        if number - self.first not in self.names:
            expected = f"one of the {len(self.names)} classes of {printable(self.file)}, from {self.first}"
            raise unexpected(expected, number)
        if not self.names[number - self.first]:
            raise InputError(f"expected a name for class {number} in {printable(self.file)}, found none")
        return self.names[number - self.first]

    def fit(self, used: Collection[int]) -> list[int]:
        """The starts of counting, 0 and 1, under which all these classes have names."""
        return [first for first in (0, 1) if all(number - first in self.names for number in used)]

    def numbered_for(self, used: Collection[int], notices: list[str]) -> "ClassNames":
        """Counted as these classes show, or else as the tool does that writes such a file."""
        usual, fitting = int(PurePath(self.file).name.lower() == _CVAT), self.fit(used)
        counted = replace(self, first=fitting[0] if len(fitting) == 1 else usual)
        if used and len(fitting) == 2:
            notices.append(
                f"assumed that the classes of {printable(self.file)} count from {usual}, "
                f"so {min(used)} is {printable(counted.name(min(used)))}"
            )
        return counted


NO_NAMES = ClassNames("", {})


def may_name_classes(file: str) -> bool:
    name = PurePath(file).name.lower()
    return name in _LISTS or name.endswith((".names", ".yaml", ".yml"))


def files_around(path: Path) -> Iterator[Path]:
    """The files of names that lie outside a path and yet belong to it."""
    folders = [path.parent] if path.is_file() else []
    inner = path.parent if path.is_file() else path
    for folder in (inner.absolute(), inner.absolute().parent):
        if folder.name.lower() in _INNER_FOLDERS:
            folders.append(folder.parent)
    for folder in folders:
        yield from (file for name in (*_LISTS, *_YAML) if (file := folder / name).is_file() and file != path)


def class_names(
    texts: Mapping[str, str], own: str, others: Collection[str], notices: list[str]
) -> ClassNames:
    """From the nearest of these files above the video's `own` file, and never from another video's."""

    def depth(file: str, video: str) -> int:
        folder = Path(file).absolute().parent
        return len(folder.parts) if folder in Path(video).absolute().parents else 0

    found: list[ClassNames] = []
    for file, text in texts.items():
        if depth(file, own) or not any(depth(file, other) for other in others):
            with at(file):
                is_yaml = file.lower().endswith((".yaml", ".yml"))
                names = _from_yaml(text) if is_yaml else dict(enumerate(text.strip().splitlines()))
            if names:
                found.append(ClassNames(file, {number: name.strip() for number, name in names.items()}))
            elif not text.strip():
                notices.append(f"{printable(file)} is empty, so it names no classes")
    nearest = max((depth(names.file, own) for names in found), default=0)
    found = [names for names in found if depth(names.file, own) == nearest]
    found.sort(key=lambda names: PurePath(names.file).name.lower() != _CVAT)
    if rivals := [printable(names.file) for names in found if names.names != found[0].names]:
        notices.append(f"took the classes from {printable(found[0].file)}, and not from {listing(rivals)}")
    return found[0] if found else NO_NAMES


def _from_yaml(text: str) -> dict[int, str]:
    """Ultralytics' `names`, which is a list or a mapping from numbers."""
    import yaml

    if "names" not in text:
        return {}
    try:
        document = yaml.load(text, yaml.BaseLoader)  # all text, so that a class "no" stays a word
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"expected YAML, found: {printable(' '.join(str(error).split()))}") from None
    names = document.get("names", []) if isinstance(document, dict) else []
    names = {str(n): name for n, name in enumerate(names)} if isinstance(names, list) else names
    if not isinstance(names, dict) or not all(
        key.isdecimal() and len(key) < 10 and isinstance(name, str) for key, name in names.items()
    ):
        raise InputError('expected a list of classes under "names", or a name for each number')
    return {int(key): name for key, name in names.items()}
