"""Files and Python objects to graphs and patterns. `graphs.read_graphs` is the way in.

`files` finds the paths and decodes one, and `recognise` names its format. A module of `formats` then parses it, most
of them into rows, which `tables` turns into graphs. `objects` brings data frames, matrices and NetworkX graphs to the
same rows. `vertices` adds labels and properties.
"""
