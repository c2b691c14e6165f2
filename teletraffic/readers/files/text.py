"""Files and standard input as bytes that can be read twice, and as text in whatever encoding they have."""

import codecs
import io
import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from teletraffic.errors import InvalidInputError, LimitError, quoted
from teletraffic.readers.files import formats
from teletraffic.readers.files.options import ReadOptions

MAX_DOCUMENT_BYTES = 20_000_000
MAX_LINE = 1_000_000
_BLOCK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETS = ["cp1251", "cp1253"]
_OTHER_SCRIPTS = [*_ALPHABETS, "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_STRAY_BYTES = "teletraffic-stray-bytes"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_western)


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


@contextmanager
def open_bytes(path: str, options: ReadOptions) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        try:
            if path == "-" and (sys.stdin is None or sys.stdin.isatty()):
                raise InvalidInputError(
                    "'-' reads standard input, but nothing is piped in; pipe a table or name a file"
                )
            file: IO[bytes] = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            if path != "-" and stat.S_ISCHR(os.fstat(file.fileno()).st_mode):
                raise InvalidInputError(f"{path} is a terminal or another device; pipe a table or name a file")
            with suppress(io.UnsupportedOperation):  # a stream in memory is no file
                options.files_read.append(os.fstat(file.fileno()))
            if path == "-" or not file.seekable():
                spool = stack.enter_context(tempfile.TemporaryFile())
                shutil.copyfileobj(file, spool)
                spool.seek(0)
                file = spool
            if file.read(len(formats.GZIP)) == formats.GZIP:
                from teletraffic.readers.files import packed

                packed.unpack(file, display_name(path), content := stack.enter_context(tempfile.TemporaryFile()))
                file = content
        except (OSError, UnicodeError) as error:
            raise InvalidInputError(
                f"cannot read {display_name(path)}: {getattr(error, 'strerror', error)}; check the path"
            ) from None
        formats.refuse_unread_binary(file, display_name(path))
        yield file


def _sample_unless_utf8(file: IO[bytes]) -> bytes | None:
    """The first block that is not valid UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    block = last = b""
    try:
        while block := file.read(_BLOCK):
            last = block
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return last
    return None


def _code_page(sample: bytes) -> str:
    """Statistics mislead on a few accented letters, so they decide only among whole words of another script."""
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(run for run in runs if run >= 3) <= sum(runs) / 2:
        # Between letters, these bytes are Polish and Czech letters, and in the Western page mere symbols.
        return (
            "cp1250"
            if re.search(rb"[a-zA-Z][\xb3\xb9\xbf\x9d\x9f][a-z]|[\xa3\xaf\x8f][a-z\xf3]{2}", sample)
            else "cp1252"
        )
    from charset_normalizer import from_bytes

    # Other scripts, read in an alphabet with capitals, put them in the middle of words.
    words = re.findall(rb"[\x80-\xff]{3,}", sample)[:1000]
    likely = [
        page
        for page in _ALPHABETS
        if all(
            re.fullmatch(r"\W?\w+\W?", text := word.decode(page, "replace"))
            and (text.istitle() or text.islower() or text.isupper())
            for word in words
        )
    ]
    best = from_bytes(sample, cp_isolation=likely or _OTHER_SCRIPTS).best()
    return best.encoding if best else next(iter(likely), "cp1252")


def encoding_of(file: IO[bytes], name: str, options: ReadOptions) -> tuple[str, str]:
    """The codec, and its error handler."""
    file.seek(0)
    head = file.read(4096)
    file.seek(0)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, _STRAY_BYTES if encoding == "utf-8-sig" else "strict"
    if options.encoding:
        try:
            io.TextIOWrapper(io.BytesIO(), options.encoding)
        except (LookupError, ValueError):
            raise InvalidInputError(
                f"`encoding`: {quoted(options.encoding)} is unknown; write it like utf-8 or cp1250"
            ) from None
        return options.encoding, "strict"
    if head.count(0) > len(head) / 5 and max(head[0::2].count(0), head[1::2].count(0)) > 0.9 * head.count(0):
        return "utf-16-be" if head[0::2].count(0) > head[1::2].count(0) else "utf-16-le", "strict"
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", head.rstrip(b"\0"))) > 1 + len(head) / 50:
        raise InvalidInputError(f"{name} is not a text file; save it as CSV or as a workbook")
    sample = _sample_unless_utf8(file)
    if sample is None:
        return "utf-8", "strict"
    valid = sample.decode("utf-8", "ignore").encode()
    if len(re.findall(rb"[\x80-\xff]", valid)) > len(sample) - len(valid) and _code_page(sample) != "gb18030":
        options.remarks.note(
            f"{name} is UTF-8 with stray bytes, which were read as cp1252; `encoding` sets one encoding"
        )
        return "utf-8", _STRAY_BYTES
    encoding = _code_page(sample)
    if encoding in _ALPHABETS:  # a few words fit either
        word = max(re.findall(rb"[\x80-\xff]+", sample)[:100], key=len).decode(encoding, "replace")
        options.remarks.warn(
            f"{name} is not UTF-8 and was read as {encoding}, which gives {quoted(word)}; if that is wrong, set"
            f" `encoding`, to {' or '.join(_ALPHABETS)} for instance"
        )
    else:
        options.remarks.note(f"{name} is not UTF-8 and was read as {encoding}; if names look wrong, set `encoding`")
    return encoding, "replace"


@contextmanager
def as_text(file: IO[bytes], name: str, codec: tuple[str, str]) -> Iterator[IO[str]]:
    """The file from its start, with every kind of line end as a newline."""
    file.seek(0)
    text = io.TextIOWrapper(file, *codec)
    try:
        yield text
    except UnicodeError:
        raise InvalidInputError(f"{name} is not valid {codec[0]}; name its encoding with `encoding`") from None
    finally:
        if not file.closed:
            text.detach()


class Cursor:
    """A place in a table's text. It gives the lines from there, or whole blocks of them."""

    def __init__(self, file: IO[str], name: str) -> None:
        self._file = file
        self._name = name
        self._put_back = ""
        self._left = 0
        self.number = 1  # of the next row, which whoever reads the rows keeps count of
        self.lines = self.characters = 0  # so far

    @property
    def has_text_put_back(self) -> bool:
        return self._left > 0

    def put_back(self, block: str) -> None:
        self._put_back = block
        self._left = len(block)
        self.lines, self.characters = self.lines - block.count("\n"), self.characters - len(block)

    def take(self, size: int) -> str:
        """So many characters, and on to the end of the line."""
        if self._left:
            start = len(self._put_back) - self._left
            block = self._put_back[start : self._put_back.find("\n", start + size) + 1 or None]
            self._left -= len(block)
        else:
            block = self._file.read(size)
            line = self._file.readline(MAX_LINE)
            if len(line) == MAX_LINE:
                raise LimitError(
                    f"{self._name} has a line longer than the limit of {MAX_LINE:,} characters; is it a table?"
                )
            block += line
        self.lines, self.characters = self.lines + block.count("\n"), self.characters + len(block)
        return block

    def __iter__(self) -> Iterator[str]:
        return iter(lambda: self.take(0), "")


def read_document(path: str, options: ReadOptions) -> str:
    """The whole text of a model file."""
    name = display_name(path)
    with open_bytes(path, options) as file:
        if formats.is_workbook(file):
            raise formats.not_a_model(name, "a workbook")
        if formats.is_parquet(file):
            raise formats.not_a_model(name, "a Parquet file")
        if file.seek(0, io.SEEK_END) > MAX_DOCUMENT_BYTES:
            raise LimitError(f"{name} is larger than the limit of {MAX_DOCUMENT_BYTES // 10**6} MB; split the model")
        file.seek(0)
        declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", file.read(200))
        if declared and not options.encoding and not declared[1].lower().startswith(b"utf"):
            options = options._replace(encoding=declared[1].decode())
        with as_text(file, name, encoding_of(file, name, options)) as text:
            return text.read().lstrip("\ufeff")
