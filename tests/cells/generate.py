"""Seeded small workbooks with named features.

A feature is a public function of ``features``, and its name is the function's. A feature brings
those that it needs. Features that clash are those that the product may refuse together, or that
type into the same cell.
"""

import inspect
import random

from tests.cells import features as core
from tests.cells.draft import Draft


def _features_of(module):
    members = vars(module).items()
    return {name: add for name, add in members if inspect.isfunction(add) and name[0] != "_"}


CORE = _features_of(core)
FEATURES = CORE
NEEDS = core.NEEDS
CLASHES = core.CLASHES


def workbook(seed, features=(), *, projects=6, periods=3):
    wanted = _with_needs(features)
    assert wanted <= set(FEATURES), f"unknown features: {wanted - set(FEATURES)}"
    assert not _clash(wanted), f"these do not combine: {_clash(wanted)}"
    draft = Draft(seed, wanted, projects, periods)
    for name, add in FEATURES.items():
        if name in wanted:
            add(draft)
    return draft.book()


def mix(seed, count=5, *, always=(), among=CORE):
    """The features ``always``, and up to ``count`` more from ``among`` that combine with them."""
    chosen = list(always)
    others = [name for name in among if name not in chosen]
    for name in random.Random(seed).sample(others, len(others)):
        if len(chosen) < len(always) + count and not _clash(_with_needs([*chosen, name])):
            chosen.append(name)
    return chosen


def _with_needs(features):
    return set(features).union(*(_with_needs(NEEDS.get(name, ())) for name in features))


def _clash(features):
    for these, those in CLASHES:
        if features & these and features & those:
            return features & (these | those)
    return None
