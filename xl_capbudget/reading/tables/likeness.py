"""What the name of a column or a sheet suggests that it holds. Only messages rest on this."""

import re

WORTH_A_WARNING = ("limit", "rate", "cost", "cost range", "budget", "cash flow")
_GATE = (
    r"(?:requires?|needs?|after|depend\w* on|conditional on|subject to)(?: the)? success(?: of)?$"
)
_LOOKS = {
    "rate": r"rates?(?! of return)|wacc|discount\w*|hurdle|interest|inflation|cost of capital"
    r"|required (?:rate of )?return|marr|escalation",
    "cost range": r"(?:low|high|best|worst|optimistic|pessimistic|p[19]0)(?: case)? "
    r"(?:costs?|estimates?|capex)|(?:cost|estimate|capex) \(?(?:low|high|p[19]0)|contingency",
    "limit": r"max\w*|min|minimum|limit\w*|caps?|ceilings?|quotas?|constraints?|restrictions?"
    r"|mandatory|must|committed|compulsory|predecessors?|prerequisites?|depend\w*|exclu\w*"
    rf"|conflicts?|incompatible|deadlines?|earliest|latest|^required$|{_GATE}",
    "cost": r"costs?(?! cent| code)|capex|opex|outlays?|invest\w*|spend\w*|expen\w*|outflows?"
    r"|capital|amount|request\w*|price|(?:future|later|out) ?years",
    "budget": r"budgets?|funds|funding",
    "cash flow": r"(?<!pv of )(?:cash ?flows?|inflows?)|cf"
    r"|salvage|(?:terminal|residual|scrap|resale) value|annuity"
    r"|(?:annual|yearly) (?:net )?(?:savings?|benefits?|revenues?|income|returns?)",
    "value": r"n?pv|value|benefits?|profit|impact|payoff|worth|savings?|gain",
}
_ALIASES = {
    "Decision": r"^(is )?(mandatory|must( do| have)?|committed|compulsory|excluded?)$",
    "Requires": r"^predecessors?\b",
    "Needs success of": rf"\b{_GATE}",
    "Exclusive group": r"^(mutual\w* )?exclusi\w+ set",
    "Excludes": r"(exclusive|conflicts?|incompatible) with$",
    "Max units": r"^max\w* (quantity|qty|number|count)$",
    "Discount rate": r"^(rate|(risk adjusted|project|discounting) (discount )?rate"
    r"|required (rate of )?return|marr)$",
}
_PATTERNS = {kind: re.compile(rf"\b(?:{words})\b") for kind, words in _LOOKS.items()}


def looks_like(name: str) -> str | None:
    """One of ``WORTH_A_WARNING``, or ``value``; otherwise None."""
    words = _words(name)
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.search(words)), None)


def stands_for(name: str) -> str | None:
    """The column of Projects that a header most likely is, under another name."""
    return next((ours for ours, words in _ALIASES.items() if re.search(words, _words(name))), None)


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z\d])|_", " ", name).casefold().strip(" ?")
