"""How an option is declared. Its check, its flag, its help and its place in `serve` follow from the declaration.

The declarations stand with the code that they steer, in modules that import nothing heavy, since `--help` reads them.
"""
