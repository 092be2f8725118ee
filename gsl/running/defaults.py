"""The default of each option. It imports nothing, so that `--help` can show them without loading numpy."""

from typing import Final

BACKEND: Final = "rc2"
STRATEGY: Final = "lazy"
MAX_ARITY: Final = 6
MAX_PREDICATES: Final = 12
MAX_COMPLEXITY: Final = 5
CONSTANTS: Final = "auto"
SEPARATE: Final = "all"
SEED: Final = 0
EXPLAIN_SECONDS: Final = 5.0
PLAN_SECONDS: Final = 300.0
TOLERANCE: Final = 2.0
JOBS: Final = 1
MODEL_FOLDER: Final = "gsl-out"
PLAN_FOLDER: Final = "gsl-out/plan"
UNCHANGED: Final = "refused"
NOISE: Final = "auto"
LANGUAGE: Final = "auto"
WALK_STEPS: Final = 100
EXPERIMENT_STEPS: Final = 1000
SCORE_STEPS: Final = 20
