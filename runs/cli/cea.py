"""The `cea` command."""

import re
from pathlib import Path
from typing import Annotated

import typer

from runs.cli.common import NoReport, Out, Overwrite, keep_input, output_folder, say, show_table
from runs.errors import InputError
from runs.files import locked, make_room

_SETTING = re.compile(r'(?:\{ file = "[^"]*", )?(sheet|encoding|decimal) = ("[^"]*")(?: \})?')
"""The reader words its fixes as a study file would; here they are options."""


def cea(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE", help="A CSV or Excel file of sample, strategy, cost and effect."
        ),
    ],
    wtp: Annotated[
        float, typer.Option(metavar="X", help="Willingness to pay for one unit of effect.")
    ],
    out: Out = None,
    overwrite: Overwrite = False,
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The strategy to compare with.", show_default="the first"
        ),
    ] = None,
    currency: Annotated[
        str, typer.Option(metavar="UNIT", help="The unit of cost, such as £ or INR.")
    ] = "",
    effect_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The unit of effect, such as QALY.")
    ] = None,
    no_report: NoReport = False,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The encoding, such as cp1252.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,")
    ] = None,
) -> None:
    """Analyse the cost-effectiveness of any table of samples."""
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal {decimal}: not a decimal mark. Give . or ,")
    folder = output_folder(out, table.stem)
    keep_input(table, folder)

    from runs.analysis import findings, overview
    from runs.cea import analyse_table, save_table_analysis
    from runs.settings import TableFile

    hints = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    notes: list[str] = []
    try:
        decision = analyse_table(
            TableFile.model_validate({"file": table, **hints}),
            wtp=wtp,
            baseline=baseline,
            currency=currency,
            effect_unit=effect_unit,
            notes=notes,
        )
    except InputError as error:
        raise InputError(_SETTING.sub(r"--\1 \2", str(error))) from None
    with locked(folder):
        make_room(folder, overwrite=overwrite)
        title = f"Cost-effectiveness analysis of {table.name}"
        save_table_analysis(folder, decision, title=title, notes=notes, report=not no_report)
    for note in notes:
        say(note)
    show_table(overview(decision).drop(columns="Scenario"))
    for sentence in [*findings(decision), f"Results are in {folder}"]:
        say(sentence)
