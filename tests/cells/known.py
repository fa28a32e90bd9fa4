"""Small workbooks whose answers can be worked out on paper."""

RULE_ON_COST = {
    "Projects": [
        ["Project", "Contribution", "Cost 1", "Cost 2", "Division"],
        ["A", 300, 50, 50, "Water"],
        ["B", 100, 40, 40, "Power"],
    ],
    "Periods": [["Period", "Funds"], ["1", 500], ["2", 500]],
    "Rules": [["Rule", "Sum of", "Where", "Max"], ["Cap", "Cost", "Division = Water", 105]],
}
RULE_ON_NPV = {
    "Projects": [
        ["Project", "NPV", "Cost 1", "Division"],
        ["A", 45, 100, "Water"],
        ["B", 100, 100, "Power"],
        ["C", 60, 100, "Water"],
    ],
    "Periods": [["Period", "Funds"], ["1", 100]],
    "Rules": [["Rule", "Sum of", "Where", "Min"], ["Floor", "NPV", "Division = Water", 50]],
}
DIVISIBLE_AND_OUT = {
    "Projects": [
        ["Project", "Contribution", "Cost 1", "Cost 2", "Divisible"],
        ["A", 400, 100, 0, None],
        ["B", 500, 300, 0, "yes"],
    ],
    "Periods": [["Period", "Funds"], ["1", 100], ["2", 0]],
}
CHEAP_PERMIT = {
    "Projects": [["Project", "Contribution", "Cost 1"], ["Permit", 5000, 2], ["B", 100, 50]],
    "Periods": [["Period", "Funds"], ["1", 10000]],
}
DELAY_LOSS = {
    "Projects": [
        ["Project", "Contribution", "Cost 1", "Cost 2", "Max delay", "Delay loss"],
        ["A", 0, 100, 0, 1, 0.2],
    ],
    "Periods": [["Period", "Funds", "Risk-free rate"], ["1", 0, 0.1], ["2", 200, 0.1]],
}
SPLIT_START = {
    "Projects": [
        ["Project", "Contribution", "Cost 1", "Cost 2", "Divisible", "Max delay", "Value SD"],
        ["A", 200, 100, 0, "yes", 1, 100],
    ],
    "Periods": [["Period", "Funds"], ["1", 500], ["2", 500]],
    "Settings": [["Setting", "Value"], ["Variance penalty", 0.005]],
}
HUGE_BUDGET = {
    "Projects": [
        ["Project", "NPV", "Cost 1", "Cost 2", "Divisible"],
        ["A", 0.35, 1, 0, None],
        ["B", 0.31, 1, 0, None],
        ["C", 0.1, 1, 0, "yes"],
    ],
    "Periods": [["Period", "Funds"], ["1", 1], ["2", 1e15]],
}
