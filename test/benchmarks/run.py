"""Print the tables of docs/figures.md. Name parts to run only those."""

import sys
from importlib import import_module

from measuring import print_table

SPEED = [
    "steps",
    "against_grass",
    "whole_scene",
    "patches",
    "picture",
    "sample",
    "water",
    "change",
    "many_dates",
    "preview",
    "click",
]
MODULES = {"click": "click_to_map"}
"""A file named click.py would hide the package of that name, which Dask needs."""

if __name__ == "__main__":
    known = ["accuracy", "intervals", *SPEED]
    parts = sys.argv[1:] or known
    if unknown := set(parts) - set(known):
        sys.exit(f"No such part: {', '.join(unknown)}. Choose from {', '.join(known)}.")
    for part in "accuracy", "water", "change", "intervals":
        if part in parts:
            import_module(part).report()
    if timed := [part for part in SPEED if part in parts]:
        rows = (
            (*row, row.ratio)
            for part in timed
            for row in import_module(MODULES.get(part, part)).rows()
        )
        print_table(["What", "SARMix", "Against", "Against ÷ SARMix"], rows)
