"""Zip archives: workbooks, NumPy's .npz, Google Earth's .kmz, and files that are merely packed."""

import io
import zipfile
import zlib

from emulator.errors import InputError
from emulator.scenario.readers import limits


def unzip(data: bytes) -> dict[str, bytes]:
    """The files by name. The limit on size holds for all of them together."""
    files: dict[str, bytes] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_size(sum(entry.file_size for entry in archive.infolist()))
            for entry in archive.infolist():
                if entry.flag_bits & 1:
                    raise InputError("the archive has a password")
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError("the archive has an unusual compression; unpack it")
                if not entry.filename.endswith("/") and "__MACOSX/" not in entry.filename:
                    with archive.open(entry) as file:
                        files[entry.filename] = file.read(entry.file_size + 1)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"the zip archive is damaged ({str(error)[:200]});"
            " pack it again, or save the sheet as CSV"
        ) from None
    return files
