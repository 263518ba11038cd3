"""Excel 97-2003 workbooks, through xlrd."""

import io

import xlrd

from rigfit.reading.workbooks.values import (
    Budget,
    as_line,
    duration_text,
    is_percent_format,
    moment_text,
    number_text,
    percent_text,
)

_DAYS_OF_A_DURATION = 366


def read_xls(data: bytes) -> list[tuple[str, str]]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    codes = {key for key, style in book.format_map.items() if is_percent_format(style.format_str or "")}
    percent = {index for index, style in enumerate(book.xf_list) if style.format_key in codes}
    sheets, budget = [], Budget()
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        budget.spend(sheet.name, sheet.nrows, sheet.ncols)
        lines = []
        for row in sheet.get_rows():
            cells = [_text(cell, cell.xf_index in percent, book.datemode) for cell in row]
            lines.append(as_line(cells + [""] * (sheet.ncols - len(cells))))
        sheets.append((sheet.name, "".join(lines)))
        book.unload_sheet(index)
    return sheets


def _text(cell: xlrd.sheet.Cell, is_percent: bool, date_mode: int) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            return percent_text(cell.value) if is_percent else number_text(cell.value)
        case xlrd.XL_CELL_DATE if cell.value < _DAYS_OF_A_DURATION:
            return duration_text(cell.value * 86_400)
        case xlrd.XL_CELL_DATE:
            return moment_text(xlrd.xldate_as_datetime(cell.value, date_mode))
        case xlrd.XL_CELL_BOOLEAN:
            return "true" if cell.value else "false"
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    return str(cell.value)
