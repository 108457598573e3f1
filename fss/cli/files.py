"""fss info, compare and export."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from fss.cli.options import AsJson, print_json, print_table
from fss.errors import InputError

AnyFile = Annotated[Path, typer.Argument(readable=False)]


def register(app: typer.Typer) -> None:
    for command in (info, compare, export):
        app.command()(command)


def info(file: AnyFile, as_json: AsJson = False) -> None:
    """Say what a file is, and check it."""
    from fss.formats.describe import describe

    facts = describe(file)
    if as_json:
        print_json(facts)
        return
    rows = [(key, value) for key, value in facts.items() if value is not None and key != "notes"]
    notes = [("note", note) for note in facts["notes"]]
    print_table(
        [(key, ", ".join(map(str, value)) if isinstance(value, list) else value) for key, value in rows + notes]
    )


def compare(
    a: AnyFile,
    b: AnyFile,
    max_degree: Annotated[int | None, typer.Option(min=2, help="Compare up to this degree at most.")] = None,
    as_json: AsJson = False,
) -> None:
    """The RMS of the difference of two fields, over degrees 2 and up."""
    from fss.analysis.spectra import total_rms
    from fss.formats.models import read_model
    from fss.report.facts import size_line

    models = [read_model(path, max_degree) for path in (a, b)]
    for model in models:
        if model.max_degree < 2:
            raise InputError(f"{model.path}: it ends at degree {model.max_degree}. Give a field to degree 2 or more.")
        for note in model.notes:
            print(f"note: {note}", file=sys.stderr)
    difference = models[0].static() - models[1].static()
    sizes = {
        "geoid_rms": total_rms(difference.coefficients, "geoid"),
        "ewh_rms": total_rms(difference.coefficients, "ewh"),
    }
    if as_json:
        print_json({"max_degree": difference.max_degree, **sizes})
    else:
        print(f"degrees 2 to {difference.max_degree}: {size_line(sizes)}")


def export(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder with simulated observations.")],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A new folder.")],
    layout: Annotated[Literal["level1b", "groops"], typer.Option("--format")] = "level1b",
) -> None:
    """Write simulated observations as Level-1B ASCII or as GROOPS instrument files."""
    from fss.adjustment.team import Solo
    from fss.pipeline import export as exporting
    from fss.pipeline.folder import RunFolder
    from fss.pipeline.run import Run
    from fss.scenario.study import Study

    exporting.export(Run(Study.load(run / "scenario.toml"), RunFolder(run), Solo()), layout, out)
    print(f"see  {out / 'scenario.toml'}, which reads them back")
