"""Choosing constants, and finding the object that each stands for in an instance."""

from collections.abc import Sequence

from gsl.bits import full
from gsl.running.errors import InputError, at, listing, suggestion
from gsl.values.atoms import quote
from gsl.values.domains import Constant
from gsl.values.graphs import Dataset, Instance
from gsl.values.scenes import SHAPE


def declared_constants(data: Dataset) -> tuple[Constant, ...]:
    names = sorted({name for instance in data.instances for name in instance.constants})
    return tuple(Constant(name) for name in names)


def named_constants(names: Sequence[str], data: Dataset) -> tuple[Constant, ...]:
    """Each name is an object's or, failing that, a unary predicate's that singles one out."""
    objects = {name for instance in data.instances for name in instance.objects}
    return tuple(
        Constant(name, name if name not in objects and data.arities.get(name) == 1 else None)
        for name in dict.fromkeys(names)
    )


def detected_constants(data: Dataset) -> tuple[Constant, ...]:
    """Objects that a static unary predicate singles out everywhere, and shapes that occur everywhere."""
    shapes = set.intersection(*(_shape_symbols(instance) for instance in data.instances))
    constants = [Constant(shape) for shape in sorted(shapes)]
    for name, arity in data.arities.items():
        if arity != 1 or name in shapes or not all(_is_in_scenes(name, i) for i in data.instances):
            continue
        try:
            for instance in data.instances:
                locate([*constants, Constant(name, name)], instance)
        except InputError:
            continue
        constants.append(Constant(name, name))
    return tuple(constants)


def locate(constants: Sequence[Constant], instance: Instance) -> dict[str, int]:
    """Each constant's object, as an index into the instance's objects."""
    found: dict[int, str] = {}
    with at(instance.name):
        for constant in constants:
            index = _object(constant, instance)
            if found.setdefault(index, constant.name) != constant.name:
                raise InputError(
                    f"constants {quote(found[index])} and {quote(constant.name)} both pick out "
                    f"{quote(instance.objects[index])}; expected different objects"
                )
    return {name: index for index, name in found.items()}


def _object(constant: Constant, instance: Instance) -> int:
    problem = f"constant {quote(constant.name)} picks out"
    if constant.predicate is None:
        if constant.name not in instance.objects:
            hint = suggestion(constant.name, instance.objects)
            raise InputError(f"{problem} no object; expected an object of that name{hint}")
        return instance.objects.index(constant.name)
    expected = f"expected exactly one object that is always marked {quote(constant.predicate)}"
    relation = instance.relations.get(constant.predicate)
    if relation is None or relation.arity != 1:
        raise InputError(f"{problem} no object; {expected}")
    if len(relation.args) > 1:
        names = listing(quote(instance.objects[o]) for o in relation.args[:, 0])
        raise InputError(f"{problem} several objects ({names}); {expected}")
    if (relation.bits[0] != full(len(instance.states))).any():
        raise InputError(f"{problem} no object in some scenes; {expected}")
    return int(relation.args[0, 0])


def _is_in_scenes(name: str, instance: Instance) -> bool:
    return instance.features is None or (
        name in instance.features and instance.features[name].complexity == 1
    )


def _shape_symbols(instance: Instance) -> set[str]:
    relation = instance.relations.get(SHAPE)
    if relation is None or relation.arity != 2:
        return set()
    return {instance.objects[o] for o in relation.args[:, 1]}
