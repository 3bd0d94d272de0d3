"""How the reaction time is shared out on a plant that runs by the wall clock. Results are layout seconds."""

_ANSWER_SHARE = 0.6
_HOLD_UP_S = 0.02
"""Wall seconds. A busy computer holds any process up for this long, however short a reaction is asked for."""


def reaction_to_plan_s(reaction_s: float, rate: float) -> float:
    """`reaction_s`, or more if that leaves a gateway at this rate too little time to brake."""
    return max(reaction_s, _ANSWER_SHARE * reaction_s + _HOLD_UP_S * rate)


def time_to_answer_s(planned_s: float, rate: float) -> float:
    """How long an edge may stay unanswered. The rest of `planned_s` is for the brake to take hold."""
    return max(0.0, min(_ANSWER_SHARE * planned_s, planned_s - _HOLD_UP_S * rate))
