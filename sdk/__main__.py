"""`python -m milepost` runs the installed `milepost` command, which this package knows only as an entry point."""

from importlib.metadata import distribution

if __name__ == "__main__":
    distribution("milepost").entry_points["milepost"].load()()
