"""report.html: one page that needs no other file."""

from typing import Any

import jinja2

from fss.report.facts import facts
from fss.report.figures import degree_figure, label


def report_page(summary: dict[str, Any], scenario: str, title: str, residuals: dict[str, str]) -> str:
    curves, budget = summary["geoid_by_degree"], summary.get("budget", {})
    has_signal = any(curves.get("signal", ()))
    main = {
        name: curves[name] for name in ("signal" if has_signal else "estimate", "error", "formal") if name in curves
    }
    parts = {name: curves[name] for name in ("signal", "error", *budget) if budget}
    templates = jinja2.Environment(loader=jinja2.PackageLoader("fss.report", "."), autoescape=True)
    return templates.get_template("page.jinja").render(
        title=title,
        facts=facts(summary),
        spectrum=degree_figure(main, water=False) if summary["unknowns"] else None,
        budget_figure=degree_figure(parts, water=True) if summary["unknowns"] and budget else None,
        budget={label(name): sizes for name, sizes in budget.items()},
        residuals=residuals,
        summary=summary,
        scenario=scenario,
    )
