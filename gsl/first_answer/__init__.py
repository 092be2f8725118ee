"""The first answer for graphs: the learner's schemas for the exact task, before any proof."""
