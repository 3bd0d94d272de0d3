"""The class table as CSV."""

import csv
import io
from collections.abc import Mapping

from sim.grader.output.phrases import CLASS_COLUMNS, class_row
from sim.grader.results import Grade


def class_csv(grades: Mapping[str, Grade], links: Mapping[str, str]) -> str:
    # Without a byte-order mark, Excel misreads every accented name.
    text = io.StringIO()
    text.write("\ufeff")
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow([*CLASS_COLUMNS, "Page"])
    for name, grade in grades.items():
        shown, *figures, why = class_row(name, grade)
        writer.writerow([_as_text(shown), *figures, _as_text(why), links[name]])
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet runs `=1+1`, and turns `007` and `3-4` into a number and a date, unless told not to."""
    return cell if not cell or cell[0].isalpha() else f"'{cell}"
