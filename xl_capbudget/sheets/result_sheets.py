"""The result sheets, in the order of their tabs: the decision first, and the solver's last."""

RESULT_SHEETS = (
    *("Summary", "Board", "Selection", "Priority", "Schedule", "Timeline", "Changes"),
    *("Payments", "Scores", "Synergies", "Bottlenecks", "Reasons", "Alternatives", "Trade-offs"),
    *("Slack", "Contingency", "Value range", "Estimates", "Simulation", "What-if"),
    *("What was read", "Valuation", "Growth", "Sensitivity", "Convergence"),
)
