"""The names that people and tools give to a table's bookkeeping, as patterns for a `Column.key`.

The tools are Gymnasium, LeRobot, Minari, RLDS, D4RL, Stable-Baselines3, TorchRL, RLlib, Tianshou and macq.
"""

import re

_NUMBERED = r"(ids?|idx|index|n[or]|num(ber)?)"
_OF_THE_STEP = r"(next|infos?)?"  # LeRobot and TorchRL put what `step` returns under "next"

ACTION = re.compile(r"(act(ion)?s?|operators?)(name|col|taken|id)?")
ARGUMENT = re.compile(r"(action)?(arg(ument)?|param(eter)?)s?\d*")

EPISODE = re.compile(
    rf"(collector)?(plan|trace|episodes?|ep|run|trial|traj(ectory)?|rollout|session){_NUMBERED}?"
    rf"|(eps|demo){_NUMBERED}"
)
COPY = re.compile(rf"env{_NUMBERED}?|(environment|worker){_NUMBERED}")  # of a world, among several at once
NO_NAME = re.compile(r"(unnamed\d+)?")
COUNTER = re.compile(
    rf"(global|episode|elapsed|env)?(row|steps?|timesteps?|frame|tick|turn|iter(ation)?)({_NUMBERED}|count)?"
    r"|[tin]|id|idx|index|n[or]"
)
CLOCK = re.compile(r"(wall|elapsed|date|sim)?time(stamp)?(s|ms|sec(onds)?)?|date|elapsed|ts")
REMARK = re.compile(r"(remark|comment|note|info)s?|description|seed")

REWARD = re.compile(
    rf"{_OF_THE_STEP}((total|cum(ulative)?|episode|step|intrinsic)?(rewards?|rew|returns?)(togo)?|discounts?)"
)
END = re.compile(
    rf"{_OF_THE_STEP}((is|episode|timelimit)?(dones?|terminals?|terminat(ed|ion)s?|truncat(ed|ion)s?)"
    r"|islast|episodeends?|timeouts?)|donesfloat"
)
SURE_END = re.compile(r"(next|info|timelimit).*|.*s|islast")  # among those, the names that no fluent has
GOES_ON = re.compile(r"notdones?|nonterminals?")
START = re.compile(r"isfirst|isinit|episodestarts?")
STEP_TYPE = re.compile(r"steptype")  # 0, 1 and 2, or FIRST, MID and LAST

FAILURE = re.compile(r"(action|is)?(failed|failure|refused|illegal|invalid)")
SUCCESS = re.compile(r"(action|is)?(success(ful)?|succeeded|ok|legal|valid)")
STATUS = re.compile(r"(action)?(status|result|outcome)")
TASK_SUCCESS = re.compile(r"(next|infos?|episode|task)(is)?success")

# What a learner or a data set notes for itself.
TRAINING = re.compile(
    r"(action|sample)?(logp|logprobs?|logits)|action(probs?|dist(inputs)?|masks?)|actionsforenv"
    r"|advantages|vfpreds|value(targets?|preds?)|valuesbootstrapped|statevalue|qvalues?|tderror"
    r"|(loss|collector)mask|seqlens|unrollid|prev(actions|rewards)|nextactions?|next(stepcount|steptype|isinit)"
    r"|episodelen(gth)?s?|taskindex|language(instruction|embedding)\d*|(final|terminal)obs.*|finalinfo.*"
)
BESIDE_TRAINING = re.compile(r"values?|advantage|weights|masks|entropy|policy")  # else these are fluents
CONSTANT = re.compile(r"(agent|module|policy)(id|index)")  # bookkeeping if there is just one
DIAGNOSTICS = re.compile(r"(next[./])?(infos?|policy)[./].+", re.IGNORECASE)  # for a whole name

BOOKKEEPING = (NO_NAME, COUNTER, CLOCK, REMARK, REWARD, END, FAILURE, SUCCESS, STATUS)
