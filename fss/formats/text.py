"""Text files as people have them: gzipped or not, in any common encoding, with any line ending."""

import codecs
import gzip
import zlib
from pathlib import Path

from fss.errors import InputError

# Twice the size of a model to degree 2190.
SIZE_LIMIT = 512 * 2**20

_HEAD_SIZE = 2**15
_PIECE_SIZE = 2**24
_GZIP_MARK = b"\x1f\x8b"


def read_text(path: Path) -> str:
    """The whole file, with every line ending as a line feed."""
    return text_of(path, read_content(path))


def read_content(path: Path) -> bytearray:
    """The whole file's bytes, unzipped, for a reader that also takes a binary format."""
    return _read_bytes(path, SIZE_LIMIT + 1)


def text_of(path: Path, content: bytearray) -> str:
    """What `read_text` gives for this content."""
    text = _decode(path, content, whole=True)
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty. Copy or download it again.")
    return text


def read_head(path: Path) -> str:
    """The first 32 kB of `read_text`, for a header that is wanted without the rest."""
    return _decode(path, _read_bytes(path, _HEAD_SIZE), whole=False)


def _read_bytes(path: Path, most: int) -> bytearray:
    content = bytearray()
    try:
        with Path(path).open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP_MARK else file
            while piece := stream.read(min(_PIECE_SIZE, most - len(content))):
                content += piece
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except EOFError:
        raise InputError(f"{path}: the gzip file is cut short. Copy or download it again.") from None
    except (gzip.BadGzipFile, zlib.error) as fault:
        raise InputError(f"{path}: the gzip file is corrupt ({fault}). Copy or download it again.") from None
    except OSError as fault:
        raise InputError(f"{path}: cannot be read ({fault.strerror}). Check the path and its permissions.") from None
    if len(content) > SIZE_LIMIT:
        raise InputError(
            f"{path}: it holds more than {SIZE_LIMIT // 2**20} MiB of text, which is the limit. "
            "Split it, or cut the model to a lower degree."
        )
    return content


def _decode(path: Path, content: bytearray, whole: bool) -> str:
    if encoding := _utf16_encoding(content):
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(content, final=whole)
        except UnicodeError:
            raise InputError(f"{path}: its UTF-16 text is cut or corrupt. Save it again as UTF-8.") from None
    else:
        content = content[len(codecs.BOM_UTF8) :] if content.startswith(codecs.BOM_UTF8) else content
        try:
            text = codecs.getincrementaldecoder("utf-8")().decode(content, final=whole)
        except UnicodeError:
            # Only prose holds such bytes, so a wrong guess at the code page changes no number.
            text = content.decode("latin-1")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{path}, line {line}: there is a zero byte, so this is not a text file. "
            "If it is an archive other than gzip, unpack it; if it is damaged, copy it again."
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    return text.removesuffix("\x1a")  # the end-of-file mark of DOS


def _utf16_encoding(content: bytearray) -> str | None:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, ASCII text shows by a zero in every other byte.
    even, odd = content[0:64:2], content[1:64:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    if odd and all(odd) and not any(even):
        return "utf-16-be"
    return None
