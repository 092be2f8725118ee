"""A carousel, which moves many things at once, and tanks, whose scene is a dictionary of numbers."""

from typing import Any

from bench.user_worlds.world import World


class Carousel(World):
    """`spin` has no arguments, and moves every bag on the belt to the next stop. A stop has room for one."""

    sizes = ((3, 4), (6, 8))  # bags, stops

    def begin(self) -> None:
        bags, count = self.size
        stops = [f"stop{n}" for n in range(count)]
        self.next = dict(zip(stops, [*stops[1:], stops[0]], strict=True))
        self.beside = {f"bag{n}": self.chance.choice(stops) for n in range(bags)}
        self.on = dict[str, str]()
        self.wanted = {bag: self.chance.choice(stops) for bag in self.beside}

    def commands(self, scene: Any) -> list[str]:
        return ["spin", *(f"{label}({bag})" for label in ("put", "take") for bag in self.wanted)]

    def do(self, action: str, bag: str = "") -> None:
        if action == "spin":
            self.on = {bag: self.next[stop] for bag, stop in self.on.items()}
        elif action == "put" and bag in self.beside and self.beside[bag] not in self.on.values():
            self.on[bag] = self.beside.pop(bag)
        elif action == "take" and bag in self.on:
            self.beside[bag] = self.on.pop(bag)

    def scene(self) -> list[str]:
        relations = {"next": self.next, "on": self.on, "beside": self.beside}
        return [f"{name}({a},{b})" for name, pairs in relations.items() for a, b in pairs.items()]

    def goal(self) -> list[str]:
        return [f"beside({bag},{stop})" for bag, stop in self.wanted.items()]


class Tanks(World):
    """One tank has a tap, which gives two units. A pump moves one. The other tanks are to be filled."""

    sizes, episode = ((3, 6), (6, 30)), 50  # tanks, the largest capacity

    def begin(self) -> None:
        count, largest = self.size
        capacities, tap = (
            [self.chance.randint(2, largest) for _ in range(count)],
            self.chance.randrange(count),
        )
        self.tanks = {
            f"tank{n}": {"level": self.chance.randrange(capacity), "capacity": capacity, "tap": n == tap}
            for n, capacity in enumerate(capacities)
        }

    def commands(self, scene: Any) -> list[str]:
        pumps = [f"pump({a},{b})" for a in self.tanks for b in self.tanks if a != b]
        return pumps + [f"{label}({tank})" for label in ("fill", "drain") for tank in self.tanks]

    def do(self, action: str, *names: str) -> None:
        first, last = self.tanks[names[0]], self.tanks[names[-1]]
        room = last["capacity"] - last["level"]
        if action == "drain":
            first["level"] = 0
        elif action == "fill" and first["tap"] and room >= 2:
            first["level"] += 2
        elif action == "pump" and first["level"] >= 1 and room >= 1:
            first["level"] -= 1
            last["level"] += 1

    def scene(self) -> dict[str, dict[str, int]]:
        return {name: dict(tank) for name, tank in self.tanks.items()}

    def goal(self) -> list[str]:
        return [f"level({name}) = {tank['capacity']}" for name, tank in self.tanks.items() if not tank["tap"]]

    def won(self) -> bool:
        return all(tank["tap"] or tank["level"] == tank["capacity"] for tank in self.tanks.values())
