"""Zip and gzip archives, unpacked in memory only."""

import gzip
import io
import zipfile
from collections.abc import Collection
from pathlib import PurePosixPath

from siteshade import limits
from siteshade.importing.common.failures import reading

UNPACKED_BYTES = 3 * limits.FILE_BYTES


def unzip(content: bytes, suffixes: Collection[str]) -> dict[PurePosixPath, bytes]:
    """The members with these suffixes, without the hidden twins that macOS adds."""
    with reading("a zip archive or workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {PurePosixPath(member.filename.replace("\\", "/")): member for member in archive.infolist()}
        wanted = [name for name in members if name.suffix.lower() in suffixes and not name.name.startswith("._")]
        limits.require_within(sum(members[name].file_size for name in wanted), UNPACKED_BYTES, "bytes when unpacked")
        return {name: archive.read(members[name]) for name in wanted}


def gunzip(content: bytes) -> bytes:
    with reading("a gzip archive"), gzip.open(io.BytesIO(content)) as archive:
        unpacked = archive.read(UNPACKED_BYTES + 1)
    limits.require_within(len(unpacked), UNPACKED_BYTES, "bytes when unpacked")
    return unpacked


def is_workbook(content: bytes) -> bool:
    with reading("a zip archive or workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return not {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist())
