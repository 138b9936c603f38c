"""`spath shapes`."""

from spath_core.analysis.shapes import compare_shapes
from spath_core.cli.options import DataFlags, Json, ModelFlags, expand_flag_groups
from spath_core.cli.printing import echo, echo_json, echo_notes, echo_table, progress_bar, totals
from spath_core.export.answers import TITLES
from spath_core.notes import as_notes, with_severity


@expand_flag_groups
def shapes_command(source: DataFlags, model: ModelFlags, json: Json = False) -> None:
    """Which shape is the hazard? The probabilities of constant, monotone, bathtub, hump and wavy."""
    with progress_bar() as progress:
        data, _ = source.read()
        table = compare_shapes(data, progress=progress, **model.keywords())
    verdict, notes = table.attrs["verdict"], [*data.notes, *table.attrs["notes"]]
    if data.cause is not None:
        notes.append("This is the hazard of any cause. For each cause's own shape, use spath fit.")
    if json:
        echo_json({**totals(data), "verdict": verdict, "shapes": table, "notes": notes})
        return
    echo(f"{data.describe()}.\n{verdict}")
    warnings = with_severity(as_notes(notes), "warning")
    echo_notes((), warnings)
    echo_table(TITLES["shapes"], table)
    echo_notes(note for note in notes if note not in warnings)
