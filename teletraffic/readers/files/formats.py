"""What format a file is in, by its content, so that one which cannot be read is called by its name."""

import re
import zipfile
from typing import IO, Any

from teletraffic.errors import InvalidInputError

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
GZIP = b"\x1f\x8b"
_PARQUET = b"PAR1\x15"
_WORKBOOK_PART = re.compile(r"content\.xml|xl/|\[Content_Types\]\.xml")
_PACKED = {
    GZIP: "a gzip file within a gzip file",
    b"BZh91AY": "a bzip2 file",
    b"\xfd7zXZ": "an xz file",
    b"\x28\xb5\x2f\xfd": "a zstd file",
    b"7z\xbc\xaf": "a 7z archive",
}
_BINARY = {
    b"%PDF-": "a PDF file",
    b"SQLite format 3": "an SQLite database",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_MARKUP = {
    "an HTML page": r"(?is)(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|table)\b",
    "a GraphML file": r"(?s)(?=<).{0,2000}?<graphml\b",
}
_NOT_TABLES = _MARKUP | {
    "an XML file": r"<\?xml\b",
    "a model file": r"(?m)(?:#.*\n|\s)*+^\[\[\w+\]\]|\?SNDlib",
}
_NOT_MODELS = _MARKUP | {
    "a GML file": r"(?m)(?:(?:#|Creator|Version).*\n|\s)*+graph\s*\[",
    "a Graphviz file": r"(?:strict\s+)?(?:di)?graph\b[^\n=]*\{",
    "a Pajek file": r"(?i)\*(?:network|vertices)\b",
    "a YAML file": r"(?:#.*\n|\s)*+(?:---|%YAML|[\w-]+:(?:\s|$))",
    "a table": r"(?![#{\[<?])[^=\n,;\t]*+[,;\t][^=\n]*+\n[^=\n]*[,;\t]",
}
_HEAD = 4000
MAKE_A_TABLE = "the manual's page Other exports shows how to make a table of it, with jq or DuckDB"


def is_workbook(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(4) in (_ZIP, _OLD_EXCEL)


def is_parquet(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(len(_PARQUET)) == _PARQUET


def is_json(file: IO[bytes]) -> bool:
    """Whether a file is JSON, in any of Unicode's encodings."""
    file.seek(0)
    head = file.read(_HEAD).translate(None, b"\0\xef\xbb\xbf\xfe\xff")
    return bool(re.match(rb"""\s*(?:(?:\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\]\s*$)""", head))


def refuse_unread_binary(file: IO[bytes], name: str) -> None:
    file.seek(0)
    head = file.read(16)
    for mark, kind in _PACKED.items():
        if head.startswith(mark):
            raise InvalidInputError(f"{name} is {kind}, which is not read; unpack it first")
    for mark, kind in _BINARY.items():
        if head.startswith(mark):
            raise InvalidInputError(f"{name} is {kind}, which is not read; export its data as CSV")
    if head.startswith(_ZIP) and zipfile.is_zipfile(file):
        try:
            parts = zipfile.ZipFile(file).namelist()
        except (zipfile.BadZipFile, NotImplementedError, UnicodeError):
            return
        if not any(map(_WORKBOOK_PART.match, parts)):
            raise InvalidInputError(f"{name} is a zip archive, which is not read; unpack it first")


def _kind_of(text: str, patterns: dict[str, str]) -> str | None:
    head = text[:_HEAD].lstrip()
    return next((kind for kind, pattern in patterns.items() if re.match(pattern, head)), None)


def graph_format(text: str) -> str | None:
    return _kind_of(text, {"GML": _NOT_MODELS["a GML file"], "GraphML": _MARKUP["a GraphML file"]})


def refuse_as_table(text: str, name: str) -> None:
    if kind := _kind_of(text, _NOT_TABLES):
        raise InvalidInputError(
            f"{name} is {kind}, which is not read as a table; save its rows as CSV or as a workbook\n{MAKE_A_TABLE}"
        )


def not_a_model(name: str, kind: str) -> InvalidInputError:
    tables = (
        "; a table of links or classes goes after `links` or `classes`"
        if kind in ("a table", "a workbook", "a Parquet file")
        else ""
    )
    return InvalidInputError(
        f"{name} is {kind}, which is not read as a model; write it as TOML or JSON, as `help` shows{tables}"
    )


def refuse_as_model(text: str, name: str) -> None:
    if kind := _kind_of(text, _NOT_MODELS):
        raise not_a_model(name, kind)


def xml_root(text: str, name: str) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InvalidInputError(f"{name} declares XML entities, which are refused; remove the declarations") from None
    except (ElementTree.ParseError, ValueError) as error:
        raise InvalidInputError(f"{name} is not valid XML: {error}; mend it there") from None
