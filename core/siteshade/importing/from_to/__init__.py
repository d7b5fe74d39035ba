"""Tables that give a number for pairs of names, as rows or as a matrix, in the shapes that people give them.

`blocks` finds the tables on a sheet, and `reading` picks one and hands it to `listing` or `matrix`. Nothing here knows
what the numbers mean: the caller describes them by a `Quantity`, and `importing/charts.py` makes flows of the result.
"""
