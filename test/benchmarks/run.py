"""Print the tables of docs/figures.md."""

import argparse
from importlib import import_module

import measuring

ACCURACY = ["accuracy", "water", "change", "intervals"]
JOBS = {
    "sweep": "against_grass.sweep",
    "supervised": "against_grass.supervised",
    "water-speed": "against_grass.water",
    "change-speed": "against_grass.change",
    "season": "against_grass.season",
    "mosaic": "fixed_cost.mosaic",
    "first-run": "fixed_cost.first_run",
    "whole-scene": "whole_scene.classes",
    "whole-pair": "whole_scene.pairs",
    "threads": "whole_scene.threads",
}
# A file named click.py would hide the package of that name, which Dask needs.
WARM = {"preview": "preview.rows", "click": "click_to_map.rows", "kernels": "steps.rows"}
COLUMNS = ["Against", "SARMix, s", "Against, s", "Against ÷ SARMix"]


def print_speed(header, functions, parts):
    chosen = [name.split(".") for part, name in functions.items() if {part, "speed"} & parts]
    if chosen:
        rows = (row for module, name in chosen for row in getattr(import_module(module), name)())
        measuring.print_table(header, (row.cells() for row in rows))


if __name__ == "__main__":
    known = [*ACCURACY, "speed", *JOBS, *WARM]
    parser = argparse.ArgumentParser("scripts/benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"by default, all: {', '.join(known)}")
    parser.add_argument("--trial", action="store_true", help="time each job only once")
    arguments = parser.parse_args()
    parts = set(arguments.parts or known)
    if unknown := parts - set(known):
        parser.error(f"No such part: {', '.join(unknown)}. Choose from {', '.join(known)}.")
    measuring.MOST_TURNS = 1 if arguments.trial else None
    for part in filter(parts.__contains__, ACCURACY):
        import_module(part).report()
    print_speed(["Job", *COLUMNS, "Peak GB"], JOBS, parts)
    print_speed(["Warm", *COLUMNS], WARM, parts)
