"""Each public function of these modules adds one feature to a draft, in the order written.

A module's ``NEEDS`` names the features that each brings with it. Its ``CLASHES`` are pairs of sets
that do not combine, because the product may refuse them or their meaning together is not defined.
"""
