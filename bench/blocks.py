"""Blocks problems for the reference data's Blocks4ops domain."""

import random
from itertools import pairwise

Towers = list[list[str]]  # each from the bottom up


def random_towers(blocks: int, rng: random.Random) -> Towers:
    towers: Towers = []
    for block in rng.sample([f"b{number}" for number in range(blocks)], blocks):
        place = rng.randint(0, len(towers))
        if place == len(towers):
            towers.append([])
        towers[place].append(block)
    return towers


def _atoms(towers: Towers) -> str:
    atoms = ["(handempty)"]
    for tower in towers:
        atoms += [f"(ontable {tower[0]})", f"(clear {tower[-1]})"]
        atoms += [f"(on {upper} {lower})" for lower, upper in pairwise(tower)]
    return " ".join(atoms)


def blocks_problem(start: Towers, goal: Towers) -> str:
    blocks = " ".join(sorted(block for tower in start for block in tower))
    parts = f"(:objects {blocks}) (:init {_atoms(start)}) (:goal (and {_atoms(goal)}))"
    return f"(define (problem towers) (:domain blocksworld) {parts})"
