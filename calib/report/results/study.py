"""A study: its steps as the sections of one report."""

import math
from collections.abc import Sequence

from calib.fitting.estimate import Estimate
from calib.phrasing import MISSING
from calib.report.table import Table, wrapped
from calib.report.view import Section, View
from calib.result import SYNTHETIC_STAMP
from calib.study.result import Benchmark, StudyResult

NOTABLE = 0.1


def title(result: StudyResult) -> str:
    return result.heading or result.name


def sections(result: StudyResult) -> list[Section]:
    return [
        Section(x.name, x.title, x.result, x.step.text, _beside(x.benchmarks), _departures(x.benchmarks), x.step.brief)
        for x in result.finished
    ]


def findings(result: StudyResult) -> list[str]:
    return [f"{section.lead} {section.headline}" for section in sections(result)]


def tables(result: StudyResult) -> list[Table]:
    """Its tables are those of its sections."""
    return []


def printed(result: StudyResult) -> str:
    stamp = [f"Some steps use {SYNTHETIC_STAMP}"] if result.synthetic else []
    warnings = [f"Warning: {text}" for text in result.warnings]
    return "\n\n".join(map(wrapped, [title(result), *stamp, *warnings, *findings(result)]))


def _ours(benchmark: Benchmark) -> Estimate:
    ours, lower, upper = (math.nan if x is None else x for x in (benchmark.ours, benchmark.lower, benchmark.upper))
    return Estimate(ours, math.nan, lower, upper)


def _difference(benchmark: Benchmark) -> float:
    return _ours(benchmark).estimate / benchmark.published - 1 if benchmark.published else math.nan


def _in_percent(difference: float) -> str:
    if not math.isfinite(difference):
        return MISSING
    return f"{100 * difference:+.0f} %" if round(100 * difference) else "0 %"


def _beside(benchmarks: Sequence[Benchmark]) -> list[Table]:
    rows = []
    for benchmark in benchmarks:
        ours = _ours(benchmark)
        shown = f"{ours.estimate:.4g}" if math.isnan(ours.lower) else ours.brief()
        rows.append([benchmark.label, f"{benchmark.published:g}", shown, _in_percent(_difference(benchmark))])
    caption = "Published values beside ours, with 95 % intervals where we have them"
    return [Table(caption, ["", "published", "ours", "difference"], rows)] if rows else []


def _departures(benchmarks: Sequence[Benchmark]) -> list[str]:
    apart = [
        f"{x.label}: {_ours(x).estimate:.3g} against {x.published:g}"
        for x in benchmarks
        if abs(_difference(x)) > NOTABLE and not _ours(x).lower <= x.published <= _ours(x).upper
    ]
    if not apart:
        return []
    return [f"Ours is over {100 * NOTABLE:.0f} % from the published. {'. '.join(apart)}."]


VIEW = View(title, findings, tables, sections=sections, printed=printed)
