"""An oracle that starts from a workbook's cells and shares no code with the product.

``book`` holds a workbook as plain data, ``oracle`` values any plan of it, and ``search`` finds the
best by enumeration. ``generate`` makes seeded workbooks with named features. ``product`` alone
imports the product, through its public API, and ``checks`` and ``ranges`` compare the two.
"""
