"""Tables, GIS layers and CAD plans, read into features.

A file is opened as a source of layers (`sources`). A layer's rows become shapes with properties (`rows`),
which are added to a problem in its coordinate system (`adding`). `assembling` does so for several sources at once.
"""
