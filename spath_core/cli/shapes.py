"""`spath shapes`."""

from spath_core.analysis.shapes import compare_shapes
from spath_core.cli.options import DataFlags, Json, ModelFlags, with_groups
from spath_core.cli.printing import progress_bar, say, say_json, say_remarks, say_table, totals
from spath_core.export.answers import TITLES


@with_groups
def shapes_command(source: DataFlags, model: ModelFlags, json: Json = False) -> None:
    """Which shape is the hazard? The probabilities of constant, decreasing, increasing, bathtub and hump."""
    with progress_bar() as progress:
        data, _ = source.read()
        table = compare_shapes(data, progress=progress, **model.keywords())
    verdict, notes = table.attrs["verdict"], [*data.notes, *table.attrs["notes"]]
    if json:
        say_json({**totals(data), "verdict": verdict, "shapes": table, "notes": notes})
        return
    say(f"{data.describe()}.\n{verdict}")
    say_table(TITLES["shapes"], table)
    say_remarks(notes)
