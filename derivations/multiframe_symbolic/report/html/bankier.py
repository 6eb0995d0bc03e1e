"""Plots of Bankier's example, computed by `compare` from his Table 1."""

from functools import cache
from pathlib import Path
from typing import Literal

from multiframe.comparison import compare
from multiframe.settings import load_settings
from multiframe_symbolic.auditing.verdicts import AuditResult
from multiframe_symbolic.report.html.charts import bar_chart, line_chart
from multiframe_symbolic.report.html.markup import Html, joined, tag

Domain = Literal["all", "overlap"]
Margins = Literal["frames", "all"]

_PAPER = Path(__file__).parents[2] / "papers" / "bankier"
_POPULATION = _PAPER / "population.toml"
_DOMAINS: dict[Domain, str] = {"all": "All units", "overlap": "Units on both frames"}
_MARGINS: dict[Margins, str] = {"frames": "raking, frame margins", "all": "raking, all margins"}
_ITERATIONS = 20


def has_paper(result: AuditResult) -> bool:
    """Whether the shipped paper is among the sources, and not only a file that names him."""
    named = {figure.source for figure in result.figures if "Bankier" in figure.source}
    return bool(named) and load_settings(_PAPER / "audit.toml", "audit").text("title") in named


@cache
def plots() -> Html:
    return joined(
        _figure(
            "Variance against raking iterations",
            "One iteration rakes to one frame's margins. The variance is linearized, and for"
            " samples as small as these it is optimistic.",
            [_raking(domain) for domain in _DOMAINS],
        ),
        _figure(
            "The estimators side by side",
            "The design variance of the estimated total, least first. A star marks a linearized"
            " variance. Raking runs to convergence.",
            [_estimators(domain) for domain in _DOMAINS],
        ),
    )


def _figure(title: str, caption: str, panels: list[Html]) -> Html:
    described = tag("figcaption", caption, class_="quiet")
    return tag("figure", tag("h3", title), tag("div", panels, class_="panels"), described)


def _raked(domain: Domain, margins: Margins, iterations: int | None) -> float:
    comparison = compare(
        _POPULATION, estimators="raking", domain=domain, margins=margins, iterations=iterations
    )
    return comparison["raking"].variance


def _raking(domain: Domain) -> Html:
    series = {
        name: [_raked(domain, margins, count) for count in range(1, _ITERATIONS + 1)]
        for margins, name in _MARGINS.items()
    }
    unraked = compare(_POPULATION, estimators="ht", domain=domain)["ht"].variance
    series["Horvitz–Thompson, before raking"] = [unraked] * _ITERATIONS
    return line_chart(f"{_DOMAINS[domain]}: variance", "iterations", series)


def _estimators(domain: Domain) -> Html:
    entries = compare(_POPULATION, domain=domain).variances
    bars = {
        e.estimator + "*" * e.linearized: e.variance for e in entries if e.estimator != "raking"
    }
    bars |= {f"{name}*": _raked(domain, margins, None) for margins, name in _MARGINS.items()}
    return bar_chart(
        f"{_DOMAINS[domain]}: variance", dict(sorted(bars.items(), key=lambda b: b[1]))
    )
