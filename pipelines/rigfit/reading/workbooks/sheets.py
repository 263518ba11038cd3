"""Opens a workbook of any kind."""

import io
import zipfile

from rigfit.reading.decoding import tidy
from rigfit.reading.limits import MAX_UNPACKED_BYTES, MIB, Unreadable

_MAX_PARTS = 10_000


def read_sheets(data: bytes) -> list[tuple[str, bytes]]:
    """Each sheet that holds anything: its name, and its cells with one line for each row."""
    try:
        sheets = _read_packed(data) if data.startswith(b"PK") else _read_xls(data)
    except Unreadable:
        raise
    except Exception as error:
        # The spreadsheet libraries raise many unrelated types on a damaged file.
        message = (
            "The workbook cannot be opened: it is damaged, incomplete or protected by a password. "
            "Open it and save it again as .xlsx or CSV, without a password."
        )
        raise Unreadable("damaged_workbook", message) from error
    return [(name, tidy(text).encode(errors="replace")) for name, text in sheets if text.strip()]


def _read_xls(data: bytes) -> list[tuple[str, str]]:
    from rigfit.reading.workbooks.xls import read_xls

    return read_xls(data)


def _read_packed(data: bytes) -> list[tuple[str, str]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES or len(parts) > _MAX_PARTS:
            message = f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // MIB} MiB. Export it as CSV."
            raise Unreadable("too_large", message)
        # This also proves the sizes that the archive states.
        if archive.testzip() is not None:
            raise zipfile.BadZipFile("a checksum is wrong")
        if "content.xml" in archive.namelist():
            from rigfit.reading.workbooks.ods import read_ods

            return read_ods(archive)
        from rigfit.reading.workbooks.xlsx import read_xlsx

        return read_xlsx(data, archive)
