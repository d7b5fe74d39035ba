"""Tables, GIS layers and CAD plans, read into features.

`sources` opens a file with a reader from `tables`, `gis` or `cad`, which all give a `Layer`. A layer's rows become
shapes with properties (`rows`), which are added to a problem in its coordinate system (`adding`). `assembling` does so
for several sources at once.
"""
