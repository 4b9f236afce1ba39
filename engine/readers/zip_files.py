"""Zip containers: OpenLab `.dx` and Excel `.xlsx` are runs, other office files and plain archives are not."""

import io
import zipfile
from collections.abc import Callable

from engine.errors import UnsupportedFormat
from engine.readers import not_runs, size_limits
from engine.readers.faults import cut_short
from engine.readers.options import ReadOptions
from engine.readers.recording import Recording
from engine.wording.language import _


def read_archive(
    name: str, data: bytes, options: ReadOptions, read_text: Callable[[str], Recording]
) -> Recording:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile as error:
        raise cut_short(_("the file stops before its table of contents")) from error
    with archive:
        # zipfile never unpacks more than a member declares, so the declared sizes are a true bound.
        size_limits.check_bytes(
            sum(member.file_size for member in archive.infolist()), _("Unpacked, the run")
        )
        members = [member.lower() for member in archive.namelist()]
        if "injection.acmd" in members:
            from engine.readers.openlab import read_openlab

            return read_openlab(archive, options)
    if "xl/workbook.xml" in members:
        from engine.readers.workbook import read_workbook

        return read_workbook(data, read_text)
    if name.lower().endswith(".dx"):
        raise cut_short(_("the .dx file lacks its injection.acmd"))
    if any(member.startswith(("word/", "ppt/")) for member in members) and not not_runs.has_run_suffix(name):
        raise not_runs.passed_over("a document")
    raise UnsupportedFormat(
        _(
            "{name} is an archive or office file that cannot be read directly. Unpack it into the "
            "folder, or save its table as .xlsx or CSV."
        ).format(name=name)
    )
