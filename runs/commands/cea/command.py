"""The options of `dosewise cea`."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from runs.base.errors import InputError
from runs.commands.shared import options


def cea(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="A CSV or Excel file of strategy, cost and effect, as means or by sample.",
        ),
    ],
    wtp: Annotated[
        float, typer.Option(metavar="X", help="Willingness to pay for one unit of effect.")
    ],
    out: options.Out = None,
    overwrite: options.Overwrite = False,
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
    no_report: options.NoReport = False,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The encoding, such as cp1252.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,")
    ] = None,
    effects: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Effects, with a column for each strategy. TABLE has the costs."
        ),
    ] = None,
    parameters: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Each sample's parameters, for their EVPPI."),
    ] = None,
    location: Annotated[
        str | None, typer.Option(metavar="NAME", help="The place whose rows to take.")
    ] = None,
    year: Annotated[
        str | None, typer.Option("--year", metavar="YEAR", help="The year whose rows to take.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING=VALUE", help="The rows to take. May be repeated."),
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING=VALUE", help="Rows to leave out. May be repeated."),
    ] = None,
    missing: Annotated[
        str | None, typer.Option(metavar="zero", help="Take empty cells as 0.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADING", help="A column's heading, such as effect=LYG."),
    ] = None,
) -> options.Lines:
    """Analyse the cost-effectiveness of any table of samples."""
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal {decimal}: not a decimal mark. Give . or ,")
    folder = options.output_folder(out, table.stem)
    options.keep_input(table, folder)

    from runs.commands.cea.flags import as_flags, other_file, pairs, table_file
    from runs.commands.cea.results import analyse_table
    from runs.compute.output_folder import hold

    shared = {"encoding": encoding, "decimal": decimal}
    own = {"sheet": sheet, "location": location, "year": year, "missing": missing}
    chosen = {"where": pairs("--where", where), "columns": pairs("--columns", columns)}
    chosen["without"] = pairs("--without", without)
    source = table_file("TABLE", {"file": table, **shared, **own, **chosen})
    gains = other_file("--effects", effects, shared)
    drawn = other_file("--parameters", parameters, shared)
    for other in filter(None, (gains, drawn)):
        options.keep_input(other.path, folder)
    if drawn and not overwrite and folder.exists():
        with hold(folder) as held:
            held.refuse_results()  # Before the long part.
    try:
        decision = analyse_table(
            source,
            wtp=wtp,
            effects=gains,
            parameters=drawn,
            baseline=baseline,
            currency=currency,
            effect_unit=effect_unit,
            progress=True,
        )
    except InputError as error:
        raise InputError(as_flags(str(error), source, gains, drawn)) from None
    dataclasses.replace(decision, report=not no_report).save(folder, overwrite=overwrite)
    yield from decision.notes
    yield from options.tell(decision, folder)
