"""The `spath` command. A subcommand is one module here, and one line at the end of this file."""

import re
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from spath_core.cli import compare, fit, launch, printing, shapes
from spath_core.errors import DataError, ModelError

_AS_FLAGS = {
    "all_events=True": "--all-events",
    "day_first=True": "--day-first",
    "day_first=False": "--no-day-first",
    "year_first=True": "--year-first",
    "year_first=False": "--no-year-first",
    'date_origin="': '--date-origin "',
    'decimal="': '--decimal "',
    'shape="': '--shape "',
    **{
        name: "--" + name.replace("_", "-")
        for name in ("all_events", "burn_in", "coefficient_sd", "event_value", "study_end", "turning_point")
    },
}


def _in_flags(message: str) -> str:
    """`message` with the library's keywords rewritten as flags. Quoted column names are left alone."""
    return re.sub(r'(?<![\w"])(' + "|".join(_AS_FLAGS) + ")", lambda found: _AS_FLAGS[found[0]], message)


class _Commands(TyperGroup):
    """Opens the app when no subcommand is named, and turns bad input into one message."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not args or launch.is_streamlit_flag(args[0]):
            args = ["app", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (DataError, ModelError) as error:
            typer.echo(f"Error: {_in_flags(str(error))}", err=True)
            raise typer.Exit(2) from None


app = typer.Typer(cls=_Commands, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"spath {version('spath')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Bayesian hazard rates with credible bands. With no command, spath opens the app."""


def main() -> None:
    """The entry point of the installed command."""
    printing.tolerate_encodings()
    # On Windows, Typer would expand wildcards and %NAMES% in every argument, even in a column's name.
    app(prog_name="spath", windows_expand_args=False)


app.command("app", context_settings=launch.PASS_FLAGS_ON)(launch.open_app)
app.command("fit")(fit.fit_command)
app.command("shapes")(shapes.shapes_command)
app.command("compare")(compare.compare_command)
