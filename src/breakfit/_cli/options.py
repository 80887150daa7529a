"""The flags around the model: for the columns, the file, the intervals and the outputs."""

from collections.abc import Mapping
from typing import Any

from . import values
from .flags import Option, given, under

COLUMNS = "Columns"

X_AND_Y = under(
    COLUMNS,
    Option("--x", "COL", "Column of x, by name or number; 0 is the row number."),
    Option(
        "--y",
        "COL",
        "Column of y, by name or number; in a wide file, the row. Several are groups.",
        multiple=True,
    ),
)
WEIGHTS = under(COLUMNS, Option("--weights", "COL", "Column of weights, each 1 / variance."))
SE = under(COLUMNS, Option("--se", "COL", "Column of the rates' standard errors."))

GROUPS = under(
    "Groups",
    Option("--by", "COLS", "Fit each group of rows by itself.", multiple=True),
    Option("--jobs", "N", "How many workers. By default all cores, for a long job.", values.positive),
)
POOLED = under("Groups", Option("--pooled", None, "Print the groups' mean breakpoints, slopes and impact."))
SIDE_BY_SIDE = under(
    "Groups",
    Option("--differences", None, "Print how far the breakpoints and slopes of each two groups lie apart."),
    Option("--overlay", None, "With --plot, draw the groups over each other."),
)
SUBJECT = under("Groups", Option("--subject", "COL", "Column of the units that were measured repeatedly."))
TOGETHER = under(
    "Groups",
    Option("--share", "breakpoints|slopes|curve", "Fit the groups together, with this in common."),
    Option("--compare", None, "Test whether they share their breakpoints, slopes or curve."),
)

INTERVALS = under(
    "Intervals",
    Option("--level", "L", "Confidence level of intervals and bands.  [default: 0.95]", values.level),
    Option("--bootstrap", "N", "Take intervals from N resamples, up to 100,000.", values.positive),
    Option("--block", "LEN", "Resample blocks of LEN rows, or auto.", values.block),
    Option("--seed", "N", "Seed of the bootstrap and the tests.  [default: 0]", values.count),
    Option("--tests", None, "Add p-values for slopes, changes and effects, allowing for the search."),
    Option("--between", "FROM,TO", "The range of the average percent change, or of the impact.", values.ends),
)

OUTPUTS = under(
    "Outputs",
    Option("--json", None, "Print one JSON object instead of the report."),
    Option("--plot", "OUT", "Draw the fit into a .png, .svg or .pdf file."),
    Option("--table", "OUT", "Write a .csv or .tsv file with a row for each segment."),
    Option("--report", "OUT", "Write one .html page with the plot, the tables and the notes."),
    Option("--save", "OUT", "Save the fit, for breakfit predict and forecast."),
)

# They settle what a file leaves open, and have the names of `read_columns`' arguments.
FILE = under(
    "Reading the file",
    Option("--where", "COL=VALUE", "Read only these rows.", values.condition, multiple=True),
    Option("--missing", "MARK", "A word or number that stands for no value.", multiple=True),
    Option("--date-order", "dmy|mdy|ymd", "For dates like 03/04/2021."),
    Option("--decimal", ".|,", "Decimal mark, for numbers like 1,234."),
    Option("--encoding", "NAME", "Text encoding, such as cp1250."),
    Option("--delimiter", "CHAR", "One character, tab, space, or none for one column."),
    Option("--sheet", "NAME", "Sheet of a workbook, by name or number."),
    Option("--header", "LINE", "Line of the column names; 0 for none.", values.count),
    Option("--from-table", "N", "Which of several tables. By default the first that fits.", values.positive),
    Option("--x-format", "FORM", "m:ss, h:mm, or a format of strptime such as %d%b%Y."),
)
TYPES = under(
    "Reading the file",
    Option("--y-format", "FORM", "m:ss or h:mm, for a y like 5:40."),
    Option("--x-type", "number|date", "For an x like 20200121."),
)


def reading_from(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Return the reader's arguments for the flags that were given."""
    settings = given(flags, [*FILE, *TYPES])
    where: dict[str, list[str]] = {}
    for column, value in settings.pop("where", ()):
        where.setdefault(column, []).append(value)
    return settings | {"where": where}
