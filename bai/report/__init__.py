"""What the chapters share: the ledger, run counts, figures and tables. Needs IPython."""

from bai.report.agreement import decides_alike, near
from bai.report.charts import control, dashed_line, explore
from bai.report.figures import band, bars, colour, figure, style
from bai.report.ledger import Ledger, LedgerError
from bai.report.printed_numbers import printed
from bai.report.scale import runs
from bai.report.text import say, source, table

__all__ = [
    "Ledger", "LedgerError", "band", "bars", "colour", "control", "dashed_line", "decides_alike",
    "explore", "figure", "near", "printed", "runs", "say", "source", "style", "table",
]  # fmt: skip
