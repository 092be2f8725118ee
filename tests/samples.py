"""Small inputs that several test modules use."""

from itertools import product


def lamps(names=("a", "b"), lit="lit", on="on", off="off"):
    """Lamps that are switched one at a time. Its cost is LAMPS_COST."""
    states = {"s" + "".join(map(str, bits)): bits for bits in product((0, 1), repeat=len(names))}
    return {
        "objects": list(names),
        "states": {
            s: [[lit, n] for n, bit in zip(names, bits, strict=True) if bit] for s, bits in states.items()
        },
        "transitions": [
            [s, off if sum(before) > sum(after) else on, t]
            for (s, before), (t, after) in product(states.items(), repeat=2)
            if sum(a != b for a, b in zip(before, after, strict=True)) == 1
        ],
    }


LAMPS_COST = [4, 2, 0, 2, 2]

GRAPH = """% One lamp at a time.
instance(7).
node(7,0). node(7,1).
node(7,2).
tlabel(7,(0,1),on). % (on a)
tlabel(7,(0,2),on). % (on b)
tlabel(7,(1,0),off).
tlabel(7,(2,0),off).
feature(verum). f_arity(verum,1). f_complexity(verum,0). f_static(7,verum).
feature(lit). f_arity(lit,1). f_complexity(lit,1).
feature(lit_SUBSET_falsum). f_arity(lit_SUBSET_falsum,1). f_complexity(lit_SUBSET_falsum,2).
fval(7,(verum,(a,)),1).
fval(7,(verum,(b,)),1).
fval(7,(lit,(a,)),1,1).
fval(7,(lit,(b,)),2,1).
fval(7,(lit_SUBSET_falsum,(null,)),0,1).
fval(7,(lit_SUBSET_falsum,(null,)),1,0).
fval(7,(lit_SUBSET_falsum,(null,)),2,0).
"""
GRAPH_COST = [4, 3, 0, 4, 2]

DOMAIN = """; A cat walks through doors, but never into a wet room.
(define (domain house)
  (:requirements :strips :typing :equality :negative-preconditions :action-costs)
  (:types room - place place cat)
  (:constants hall - room)
  (:predicates (in ?c - cat ?r - place) (door ?a ?b - place) (wet ?r - place))
  (:functions (total-cost))
  (:action walk
    :parameters (?c - cat ?from ?to - room)
    :precondition (and (in ?c ?from) (door ?from ?to) (not (wet ?to)) (not (= ?from ?to)))
    :effect (and (not (in ?c ?from)) (in ?c ?to) (increase (total-cost) 1.5)))
  (:action mop
    :parameters (?c - cat ?r - room)
    :precondition (and (in ?c hall) (wet ?r))
    :effect (not (wet ?r))))
"""
PROBLEM = """(define (problem flat) (:domain house)
  (:objects tom - cat bath den - room)
  (:init (in tom den) (wet bath) (= (total-cost) 0) (door den den)
         (door den hall) (door hall den) (door hall bath) (door bath hall))
  (:goal (and (in tom bath) (not (wet bath))))
  (:metric minimize (total-cost)))
"""
RULES = {
    "house": {
        "o2d": ["overlap/2", "near/2", "wet/1"],
        "constants": ["tom"],
        "facts": [["near", ["tom", "tom"]]],
        "rules": {
            "overlap/2": [["overlap(X,Y)", ["in(X,Y)"]], ["overlap(Y,X)", ["overlap(X,Y)"]]],
            "near/2": [["near(X,Y)", ["door(X,Y)", "object(X)"]]],
        },
    },
    "flat": {"defer-to": "house"},
}


def shape(instance):
    """All that an instance says, in a form that can be compared."""
    states = instance.states
    return {
        "objects": instance.objects,
        "constants": instance.constants,
        "scenes": {name: instance.scene(state) for state, name in enumerate(states)},
        "frontier": {name for name, flag in zip(states, instance.expanded, strict=True) if not flag},
        "goals": {name for name, flag in zip(states, instance.goals, strict=True) if flag},
        "transitions": {
            (states[s], label, states[t], int(n))
            for label, edges in instance.edges.items()
            for s, t, n in zip(edges.source, edges.target, edges.count, strict=True)
        },
    }


POST = """(define (domain post)
  (:requirements :strips :typing)
  (:types van parcel town)
  (:predicates (parked ?v - van ?t - town) (waits ?p - parcel ?t - town) (loaded ?p - parcel ?v - van)
               (road ?a ?b - town))
  (:action drive
    :parameters (?v - van ?from ?to - town)
    :precondition (and (parked ?v ?from) (road ?from ?to))
    :effect (and (not (parked ?v ?from)) (parked ?v ?to)))
  (:action load
    :parameters (?p - parcel ?v - van ?t - town)
    :precondition (and (parked ?v ?t) (waits ?p ?t))
    :effect (and (not (waits ?p ?t)) (loaded ?p ?v)))
  (:action unload
    :parameters (?p - parcel ?v - van ?t - town)
    :precondition (and (parked ?v ?t) (loaded ?p ?v))
    :effect (and (waits ?p ?t) (not (loaded ?p ?v)))))
"""

ROUND = """(define (problem round) (:domain post)
  (:objects red blue - van box bag tin - parcel north east south west - town)
  (:init (parked red north) (parked blue east) (waits box south) (waits bag north) (waits tin west)
         (road north east) (road east south) (road south west) (road west north) (road south north))
  (:goal (and (waits box east) (waits bag west))))
"""


def entries(instance):
    """All that a log says, in a form that can be compared."""
    log = instance.log
    return [
        (
            sorted(map(str, instance.scene(log.source[n]).atoms)),
            (log.labels[log.label[n]], *(instance.objects[o] for o in log.given(n))),
            bool(log.failed[n]),
            sorted(map(str, instance.scene(log.target[n]).atoms)),
        )
        for n in range(len(log))
    ]


def story(data):
    """The entries of all logs, each as the text `scene | action | scene`, with ! for a failure."""

    def text(instance, state):
        return " ".join(
            sorted(map(str, (scene := instance.scene(state)).atoms))
            + [f"{f}={x:g}" for f, x in scene.numbers]
        )

    return [
        f"{text(log, log.log.source[n])} | {' '.join(action)}{'!' * failed} | {text(log, log.log.target[n])}"
        for log in getattr(data, "instances", [data])
        for n, (_, action, failed, _) in enumerate(entries(log))
    ]
