"""One module for each menu but Tools, which the toolbox fills. Each is given the parts that it commands."""
