"""The prices of the score, in nats, and the limits that several modules share.

A module keeps its own limits at its top. `python -m bench.ablation` shows what each constant here is worth.
The "exact task" is that of learning from complete graphs, where the result is proved simplest.
"""

# The length of a domain. A literal, and a variable, cost the logarithm of the number of candidates.
SCHEMA = 6.0
DENIAL = 6.0  # on top of its literals; a numeric bound is one too
LINK = 0.2  # the share of their price that positive links cost, where no refusal can call for them
VALUE = 6.0  # for naming an object that is one of a few, such as `closed` or `east`
THING = 18.0  # for naming any other object
CONDITIONAL = 10.0  # for an effect under `when` or `forall`
OUTCOME = 8.0
UNCONFIRMED = 40.0  # once a label, for chance in corrected logs, or for failures that no repeated try shows
MEMORY = 8.0  # for a predicate that no scene shows, while it is sought beside scenes
TRIGGER = 4.0  # for each action that changes it, each test of such an action, and each action that tests it
PARAMETER = 20.0  # for a hidden one in the exact task, whose cost counts parameters first

# Mistakes.
EXACTNESS = 30.0  # k mistakes in exact logs cost so much times ln(1 + k), on top of saying where they are
MISTAKE_RATE = 0.04  # no fitted rate of mistakes is higher; what is more frequent is chance, or a rule
CONTRADICTION = 200.0  # for each mistake, where there are graphs
OUTLIER = 12.0  # in its place, where `--outliers` allows some states of the graphs to be wrong
SLIP = 4.0  # for a step that looks like another action, other arguments, or two steps

# Actions alone.
MEMORY = 4.0  # for each place of a memory, and once more for the memory
MEMORY_LITERAL = 2.5  # for each effect on a memory, and each precondition
BLIND_EFFECT = 20.0  # on top, where steps are lost, for an effect that often leaves the memory as it was
LOST_STEP = 5.0  # for a step that goes against a memory, in logs that have lost some
MOST_AGAINST = 0.06  # the share of a label's steps that may go against a memory
EXPLAINED_REFUSAL = 6.0  # what is saved where a memory forbids an entry that failed

# Misreadings.
UNEXPLAINED = 1e-4  # the chance that an atom goes against the schemas in a step, where they describe it well
TOO_NOISY = 0.15  # the share of misread atoms above which no domain is to be relied on
IRREGULAR = 0.1  # changes that rules leave in an average odd step, from which readings are corrected first

# Habit.
LEAST_WEIGHT = 0.25  # of the actor's choices as evidence for a denial, where all play may have a purpose
AIMLESS_RETURNS = 0.25  # the share of entries that get nowhere new, from which play counts as aimless
TESTED_ENTRIES = 500  # from which logs are long enough to show that choices were even

# Effort.
RANKING_TIME = 0.4  # the share of a time limit after which no more views of a grid are tried
SEARCH_TIME = 0.7  # the share of a time limit after which the search stops
DRAFT_TIME = 0.8  # and after which no more labels get a draft, so that the model can still be checked
ENTRIES = 10_000  # in the first sample
EXPANDED = 100  # states of graphs, likewise
STATES = 300  # in which a label's allowed actions are counted: so many where it was used, and as many others
ACTIONS = 6_000  # allowed ones, on which refinements are tried
BINDINGS = 8  # of hidden parameters, that are kept for a step of a noisy log
FAIR_SHARE = 0.25  # of the wrong actions, which a hidden parameter of the exact task must rule out
CHAINS = 24  # hidden objects that are named at a time
MOST_LINKS = 30  # atoms with new variables that are tried at a time
SHAPES = 24  # of the changes of one label
FEW_OBJECTS = 12  # if so few objects recur in a predicate's place, a literal may name them
