"""Crack widths from another solver's strains."""

from calib.assess.wall.crack_widths import CrackWidths
from calib.phrasing import counted, number
from calib.report.table import Table
from calib.report.view import View


def title(result: CrackWidths) -> str:
    return f"Crack widths from {result.sources[0].name}"


def findings(result: CrackWidths) -> list[str]:
    widths = [crack.width for crack in result.cracks]
    each = (
        f" At one crack every 0.75 H, that is {result.width_per_crack:.2f} mm each." if result.width_per_crack else ""
    )
    return [
        f"{counted(len(widths), 'crack')} of {sum(widths):.2f} mm in all, the largest {max(widths, default=0):.2f} mm.{each}"
    ]


def tables(result: CrackWidths) -> list[Table]:
    rows = [[number(crack.position), number(crack.height), f"{crack.width:.3f}"] for crack in result.cracks]
    return [Table("The cracks of the whole wall", ["position [mm]", "widest at [mm]", "width [mm]"], rows)]


VIEW = View(title, findings, tables)
