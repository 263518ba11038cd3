"""Short ways to read a file in a test, and to write a table as a workbook."""

import io

from rigfit.reading.files import read_files
from rigfit.reading.tables import RawFile, ReadOptions


def read(content, name="synthetic.csv", **options):
    """The file's report and its tables."""
    data = content.encode() if isinstance(content, str) else content
    reading = read_files([RawFile(name, data, ReadOptions(**options))])
    return reading.files[0], reading.tables


def table_of(content, name="synthetic.csv", **options):
    """The one table of a file that has no problem."""
    report, (table,) = read(content, name, **options)
    assert report.problems == []
    return table


def cells(column):
    return (column.numbers if column.all_numeric else column.text()).to_list()


def contents(table):
    return [(column.name, column.unit, cells(column)) for column in table.columns]


def entries(segment):
    return {
        entry.name: (entry.text if entry.number is None else entry.number, entry.unit)
        for entry in segment.entries
    }


def places(problems):
    return [(problem.code, problem.line, problem.severity) for problem in problems]


def workbook(extension, sheets):
    """Sheets are lists of rows by name. A cell is a value, or (value, "percent")."""
    stream = io.BytesIO()
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[extension](sheets).save(stream)
    return stream.getvalue()


def _filled(rows):
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            if value is not None:
                yield row, column, *(value if isinstance(value, tuple) else (value, None))


def _xlsx(sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, column, value, style in _filled(rows):
            cell = sheet.cell(row + 1, column + 1, value)
            if style:
                cell.number_format = "0.0%"
    return book


def _xls(sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, column, value, style in _filled(rows):
            code = "0.0%" if style else "yyyy-mm-dd hh:mm:ss" if hasattr(value, "isoformat") else "General"
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    return book


def _ods(sheets):
    from odf import opendocument, table

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for values in rows:
            row = table.TableRow()
            for value in values or [None]:
                row.addElement(_ods_cell(value))
            sheet.addElement(row)
        book.spreadsheet.addElement(sheet)
    return book


def _ods_cell(value):
    from odf import table, text

    if isinstance(value, tuple):
        return table.TableCell(valuetype="percentage", value=value[0])
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=value)
    if hasattr(value, "year"):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if hasattr(value, "hour"):
        return table.TableCell(valuetype="time", timevalue=value.strftime("PT%HH%MM%SS"))
    cell = table.TableCell()
    if value is not None:
        cell.addElement(text.P(text=value))
    return cell
