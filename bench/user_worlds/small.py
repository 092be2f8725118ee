"""Worlds that need no simulator but their own few lines."""

from typing import Any, ClassVar

from bench.user_worlds.world import World


class Tickets(World):
    """A help desk. A status is an argument, and only actions that succeed are tried."""

    sizes, episode = (4, 20), 40
    ROLES: ClassVar = {
        "a1": "agent",
        "a2": "agent",
        "m1": "manager",
        "m2": "manager",
        "u1": "customer",
        "u2": "customer",
    }
    FLOW: ClassVar = {  # from, to, by whom
        "take": (("new", "reopened"), "assigned", "agent"),
        "ask": (("assigned",), "waiting", "assignee"),
        "reply": (("waiting",), "assigned", "reporter"),
        "escalate": (("assigned",), "escalated", "assignee"),
        "approve": (("escalated",), "assigned", "manager"),
        "resolve": (("assigned",), "resolved", "assignee"),
        "close": (("resolved",), "closed", "reporter"),
        "reopen": (("resolved",), "reopened", "reporter"),
    }

    def begin(self) -> None:
        self.tickets = {
            f"t{n}": {"status": "new", "reporter": self.chance.choice(["u1", "u2"])} for n in range(self.size)
        }

    def allows(self, action: str, person: str, ticket: str) -> bool:
        (sources, _, who), facts = self.FLOW[action], self.tickets.get(ticket, {})
        return facts.get("status") in sources and (self.ROLES.get(person) == who or facts.get(who) == person)

    def commands(self, scene: Any) -> list[str]:
        return [
            f"{a}({p},{t})"
            for a in self.FLOW
            for p in self.ROLES
            for t in self.tickets
            if self.allows(a, p, t)
        ]

    def do(self, action: str, person: str, ticket: str) -> bool:
        if self.allows(action, person, ticket):
            facts = self.tickets[ticket]
            facts["status"] = self.FLOW[action][1]
            if action == "take":
                facts["assignee"] = person
            if action == "reopen":
                del facts["assignee"]
        return self.won()

    def scene(self) -> list[str]:
        atoms = [f"{role}({person})" for person, role in self.ROLES.items()]
        return atoms + [
            f"{key}({t},{value})" for t, facts in self.tickets.items() for key, value in facts.items()
        ]

    def goal(self) -> list[str]:
        return [f"status({ticket},closed)" for ticket in self.tickets]


class Briefcase(World):
    """Moving the case moves all that is inside."""

    sizes = (3, 7)

    def begin(self) -> None:
        self.places = ["home", "office", "bank", "shop"][: 3 + (self.size > 3)]
        self.at = {f"item{n}": self.chance.choice(self.places) for n in range(self.size)}
        self.case, self.inside = self.chance.choice(self.places), set[str]()
        self.wanted = [f"at({item},{self.chance.choice(self.places)})" for item in self.at]

    def commands(self, scene: Any) -> list[str]:
        return [f"move({p})" for p in self.places] + [
            f"{a}({i})" for a in ("put_in", "take_out") for i in self.at
        ]

    def do(self, action: str, thing: str) -> None:
        if action == "move":
            self.case = thing
            self.at.update(dict.fromkeys(self.inside, thing))
        elif action == "take_out":
            self.inside.discard(thing)
        elif self.at.get(thing) == self.case:
            self.inside.add(thing)

    def scene(self) -> list[str]:
        atoms = [
            f"case_at({self.case})",
            *(f"inside({i})" for i in self.inside),
            *(f"place({p})" for p in self.places),
        ]
        return atoms + [
            atom for item, place in self.at.items() for atom in (f"item({item})", f"at({item},{place})")
        ]

    def goal(self) -> list[str]:
        return self.wanted


class LightsOut(World):
    """A press flips a light and its neighbours."""

    sizes = (3, 4)

    def begin(self) -> None:
        cells = [(x, y) for x in range(self.size) for y in range(self.size)]
        self.near = {
            f"c{x}_{y}": [f"c{a}_{b}" for a, b in cells if abs(a - x) + abs(b - y) == 1] for x, y in cells
        }
        self.lit = set(self.near)
        for cell in self.chance.sample(list(self.near), 4):
            self.do("press", cell)

    def commands(self, scene: Any) -> list[str]:
        return [f"press({cell})" for cell in self.near]

    def do(self, action: str, cell: str) -> None:
        self.lit ^= {cell, *self.near[cell]}

    def scene(self) -> list[str]:
        return [f"lit({c})" for c in self.lit] + [
            f"adjacent({c},{d})" for c in self.near for d in self.near[c]
        ]

    def goal(self) -> list[str]:
        return [f"lit({cell})" for cell in self.near]


class Crafting(World):
    """Recipes over counts.

    The scene is a dictionary of numbers, and the size is how many pickaxes are wanted.
    """

    sizes, episode = (2, 25), 50
    RECIPES: ClassVar = {
        "chop": {"wood": 1},
        "make_planks": {"wood": -1, "planks": 4},
        "make_sticks": {"planks": -2, "sticks": 4},
        "make_pickaxe": {"planks": -3, "sticks": -2, "pickaxes": 1},
    }

    def begin(self) -> None:
        self.stock = {name: self.chance.randrange(3) for name in ("wood", "planks", "sticks")} | {
            "pickaxes": 0
        }

    def commands(self, scene: Any) -> list[str]:
        return list(self.RECIPES)

    def do(self, recipe: str) -> None:
        after = {name: self.stock[name] + change for name, change in self.RECIPES[recipe].items()}
        self.stock |= after if min(after.values()) >= 0 else {}

    def scene(self) -> dict[str, int]:
        return dict(self.stock)

    def goal(self) -> list[str]:
        return [f"pickaxes >= {self.size}"]

    def won(self) -> bool:
        return bool(self.stock["pickaxes"] >= self.size)
