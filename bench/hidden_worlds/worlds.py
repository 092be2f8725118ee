"""The worlds. The method was designed on the first three."""

import copy
import random
import re
from typing import Any


class World:
    """A world is learned at its first size, and tried at all of them."""

    sizes: tuple[Any, ...] = ()
    steps, episode = 3000, 60

    def __init__(self, size: Any) -> None:
        self.size = size

    def begin(self) -> None:
        """Draw the start of an episode."""
        raise NotImplementedError

    def commands(self) -> list[str]:
        """Return what may be tried."""
        raise NotImplementedError

    def do(self, action: str, *objects: str) -> None:
        """Carry out a command, if the world allows it."""
        raise NotImplementedError

    def scene(self) -> Any:
        """Return what shows."""
        raise NotImplementedError

    def goal(self) -> list[str]:
        """Return the atoms that are wanted."""
        raise NotImplementedError

    def reset(self, seed: int | None = None) -> tuple[Any, dict[str, Any]]:
        self.chance = random.Random(seed)
        self.begin()
        return self.scene(), {}

    def step(self, command: str) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        self.do(*re.findall(r"[^(),]+", command))
        return self.scene(), float(self.won()), False, False, {}

    def won(self) -> bool:
        return set(self.goal()) <= set(self.scene())

    def all_commands(self) -> list[str]:
        return self.commands()


class Latch(World):
    """`flip` raises or lowers a latch that no scene shows.

    The door opens only while it is up, and shutting the door drops it.
    """

    sizes, steps, episode = (1,), 1000, 30

    def begin(self) -> None:
        self.up, self.open, self.inside = False, False, False

    def commands(self) -> list[str]:
        return ["flip", "push", "shut", "walk"]

    def do(self, action: str, *objects: str) -> None:
        if action == "flip":
            self.up = not self.up
        elif action == "push":
            self.open |= self.up
        elif action == "shut" and self.open:
            self.open = self.up = False
        elif action == "walk":
            self.inside ^= self.open

    def scene(self) -> Any:
        return {"door": "open" if self.open else "shut", "robot": "inside" if self.inside else "outside"}

    def goal(self) -> list[str]:
        return ["robot(inside)", "door(shut)"]

    def won(self) -> bool:
        return self.inside and not self.open


class Canteen(World):
    """A dish is hot once it has been heated in the oven, until it is put in the fridge.

    Only hot dishes can be served, and heat does not show.
    """

    sizes, episode = (2, 6), 60

    def begin(self) -> None:
        self.at, self.hot, self.served = (
            {f"dish{n}": self.chance.choice(["fridge", "counter"]) for n in range(self.size)},
            set[str](),
            set[str](),
        )

    def commands(self) -> list[str]:
        return [
            f"{action}({dish})"
            for action in ("to_oven", "to_fridge", "to_counter", "heat", "serve", "take_back")
            for dish in self.at
        ]

    def do(self, action: str, *objects: str) -> None:
        (dish,) = objects
        if action == "take_back":
            self.served.discard(dish)
        elif dish in self.served:
            return
        elif action.startswith("to_") and (action != "to_oven" or "oven" not in self.at.values()):
            self.at[dish] = action[3:]
            self.hot -= {dish} if action == "to_fridge" else set[str]()
        elif action == "heat" and self.at[dish] == "oven":
            self.hot.add(dish)
        elif action == "serve" and self.at[dish] == "counter" and dish in self.hot:
            self.served.add(dish)

    def scene(self) -> Any:
        return [f"at({dish},{place})" for dish, place in self.at.items()] + [
            f"served({dish})" for dish in self.served
        ]

    def goal(self) -> list[str]:
        return [f"served({dish})" for dish in self.at]


class Wiki(World):
    """A service seen from outside. Only the calls tell who is logged in, and who has a page's lock."""

    sizes, steps, episode = ((2, 2), (3, 5)), 4000, 60

    def begin(self) -> None:
        self.users = [f"user{n}" for n in range(self.size[0])]
        self.pages = [f"page{n}" for n in range(self.size[1])]
        self.online, self.locks, self.author = set[str](), set[tuple[str, ...]](), dict[str, str]()
        self.wanted = [f"author({page},{self.chance.choice(self.users)})" for page in self.pages]

    def commands(self) -> list[str]:
        pairs = [
            f"{action}({user},{page})"
            for action in ("lock", "unlock", "write")
            for user in self.users
            for page in self.pages
        ]
        return (
            pairs
            + [f"{action}({user})" for action in ("log_in", "log_out") for user in self.users]
            + [f"blank({page})" for page in self.pages]
        )

    def do(self, action: str, *objects: str) -> None:
        if action == "log_in":
            self.online.add(objects[0])
        elif action == "log_out":
            self.online.discard(objects[0])
        elif action == "lock":
            self.locks.add(objects)
        elif action == "unlock":
            self.locks.discard(objects)
        elif action == "blank":
            self.author.pop(objects[0], None)
        elif objects[0] in self.online and objects in self.locks and objects[1] not in self.author:
            self.author[objects[1]] = objects[0]

    def scene(self) -> Any:
        return [
            *(f"user({u})" for u in self.users),
            *(f"page({p})" for p in self.pages),
            *(f"author({p},{u})" for p, u in self.author.items()),
        ]

    def goal(self) -> list[str]:
        return self.wanted


class Printers(World):
    """A printer prints one job for each sheet that it is fed, and only while it is on. Neither shows."""

    sizes = ((2, 3), (3, 8))

    def begin(self) -> None:
        self.printers = [f"printer{n}" for n in range(self.size[0])]
        self.jobs = [f"job{n}" for n in range(self.size[1])]
        self.on, self.fed, self.printed = set[str](), set[str](), set[str]()

    def commands(self) -> list[str]:
        single = [f"{action}({printer})" for action in ("switch", "feed") for printer in self.printers]
        pairs = [f"print({printer},{job})" for printer in self.printers for job in self.jobs]
        return single + pairs + [f"shred({job})" for job in self.jobs]

    def do(self, action: str, *objects: str) -> None:
        thing, job = objects[0], objects[-1]
        if action == "switch":
            self.on ^= {thing}
        elif action == "feed":
            self.fed.add(thing)
        elif action == "shred":
            self.printed.discard(thing)
        elif thing in self.on and thing in self.fed and job not in self.printed:
            self.printed.add(job)
            self.fed.remove(thing)

    def scene(self) -> Any:
        kinds = [f"printer({name})" for name in self.printers] + [f"job({name})" for name in self.jobs]
        return kinds + [f"printed({job})" for job in self.printed]

    def goal(self) -> list[str]:
        return [f"printed({job})" for job in self.jobs]


class Brush(World):
    """A brush paints in the colour that it was last dipped in, which does not show."""

    sizes = (3, 7)
    COLOURS = ("red", "green", "blue")

    def begin(self) -> None:
        self.walls = {f"wall{n}": self.chance.choice(self.COLOURS) for n in range(self.size)}
        self.wanted = [f"colour({wall},{self.chance.choice(self.COLOURS)})" for wall in self.walls]
        self.paint: str | None = None

    def commands(self) -> list[str]:
        return [f"dip({colour})" for colour in self.COLOURS] + [f"paint({wall})" for wall in self.walls]

    def do(self, action: str, *objects: str) -> None:
        (thing,) = objects
        if action == "dip":
            self.paint = thing
        elif self.paint is not None:
            self.walls[thing] = self.paint

    def scene(self) -> Any:
        pots = [f"pot({colour})" for colour in self.COLOURS]
        return pots + [f"colour({wall},{colour})" for wall, colour in self.walls.items()]

    def goal(self) -> list[str]:
        return self.wanted


class Till(World):
    """A sale is booked to the clerk who last signed on at the till, which does not show."""

    sizes = ((3, 3), (5, 8))

    def begin(self) -> None:
        self.clerks = [f"clerk{n}" for n in range(self.size[0])]
        self.items = [f"item{n}" for n in range(self.size[1])]
        self.wanted = [f"sold_by({item},{self.chance.choice(self.clerks)})" for item in self.items]
        self.clerk: str | None = None
        self.sales: dict[str, str] = {}

    def commands(self) -> list[str]:
        sales = [f"{action}({item})" for action in ("sell", "refund") for item in self.items]
        return sales + [f"sign_on({clerk})" for clerk in self.clerks]

    def do(self, action: str, *objects: str) -> None:
        (thing,) = objects
        if action == "sign_on":
            self.clerk = thing
        elif action == "refund":
            self.sales.pop(thing, None)
        elif self.clerk is not None:
            self.sales.setdefault(thing, self.clerk)

    def scene(self) -> Any:
        kinds = [f"clerk({name})" for name in self.clerks] + [f"item({name})" for name in self.items]
        return kinds + [f"sold_by({item},{clerk})" for item, clerk in self.sales.items()]

    def goal(self) -> list[str]:
        return self.wanted


class Badges(World):
    """A person may enter a room with a badge for it. Badges are issued at the desk, and do not show."""

    sizes = ((2, 2), (3, 4))

    def begin(self) -> None:
        self.at = {f"person{n}": "desk" for n in range(self.size[0])}
        self.rooms, self.badges = [f"room{n}" for n in range(self.size[1])], set[tuple[str, str]]()
        self.wanted = [f"at({person},{self.chance.choice(self.rooms)})" for person in self.at]

    def commands(self) -> list[str]:
        actions = ("issue", "revoke", "enter")
        pairs = [
            f"{action}({person},{room})" for action in actions for person in self.at for room in self.rooms
        ]
        return pairs + [f"leave({person})" for person in self.at]

    def do(self, action: str, *objects: str) -> None:
        person, room = objects[0], objects[-1]
        if action == "leave":
            self.at[person] = "desk"
        elif action == "revoke":
            self.badges.discard((person, room))
        elif action == "issue" and self.at[person] == "desk":
            self.badges.add((person, room))
        elif action == "enter" and self.at[person] == "desk" and (person, room) in self.badges:
            self.at[person] = room

    def scene(self) -> Any:
        return [f"room({room})" for room in self.rooms] + [f"at({p},{place})" for p, place in self.at.items()]

    def goal(self) -> list[str]:
        return self.wanted


class Safe(World):
    """A safe opens once `left` and then `right` were turned. `spin` undoes both, and so does shutting it."""

    sizes, steps, episode = (1,), 2000, 30

    def begin(self) -> None:
        self.first = self.second = self.open = False

    def commands(self) -> list[str]:
        return ["left", "right", "spin", "pull", "shut"]

    def do(self, action: str, *objects: str) -> None:
        if action == "left":
            self.first = True
        elif action == "right":
            self.second |= self.first
        elif action == "pull":
            self.open |= self.second
        elif action == "spin" or self.open:
            self.first = self.second = False
            self.open &= action == "spin"

    def scene(self) -> Any:
        return ["safe(open)" if self.open else "safe(shut)"]

    def goal(self) -> list[str]:
        return ["safe(open)"]


class Vending(World):
    """A drink costs three coins, and the machine does not show how many it has. That takes a counter."""

    sizes = (1,)

    def begin(self) -> None:
        self.coins, self.has_drink = 0, False

    def commands(self) -> list[str]:
        return ["pay", "order", "drink"]

    def do(self, action: str, *objects: str) -> None:
        if action == "pay":
            self.coins += 1
        elif action == "drink":
            self.has_drink = False
        elif self.coins >= 3 and not self.has_drink:
            self.coins, self.has_drink = 0, True

    def scene(self) -> Any:
        return ["hand(full)" if self.has_drink else "hand(empty)"]

    def goal(self) -> list[str]:
        return ["hand(full)"]


class Offering(World):
    """Makes a world offer only the commands that change it, seen or not, so its logs have no refusals."""

    def commands(self) -> list[str]:
        return [command for command in self.all_commands() if self._changes(command)]

    def all_commands(self) -> list[str]:
        return super().commands()

    def _changes(self, command: str) -> bool:
        before = {name: value for name, value in vars(self).items() if name != "chance"}
        twin = copy.copy(self)
        vars(twin).update({name: copy.copy(value) for name, value in before.items()})
        twin.do(*re.findall(r"[^(),]+", command))
        return any(vars(twin)[name] != value for name, value in before.items())


class WikiOffers(Offering, Wiki):
    """Only the choices of the actor tell what is hidden."""


class CanteenOffers(Offering, Canteen):
    """Only the choices of the actor tell what is hidden."""


class StickyDoor(Latch):
    """The door opens at every second push by chance, whatever the latch does. Nothing is hidden."""

    def do(self, action: str, *objects: str) -> None:
        self.up = self.chance.random() < 0.5
        super().do(action)


WORLDS: dict[str, type[World]] = {
    kind.__name__: kind
    for kind in (
        Latch,
        Canteen,
        Wiki,
        Printers,
        Brush,
        Till,
        Badges,
        Safe,
        Vending,
        WikiOffers,
        CanteenOffers,
    )
}
