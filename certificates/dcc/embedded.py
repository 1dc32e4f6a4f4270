"""The DCC that a stranger's PDF carries as an attachment."""

from collections.abc import Iterator
from io import BytesIO
from typing import Any

from django.utils.translation import gettext as _

from calibration.spreadsheets.sniffing import is_dcc
from certificates.dcc.parsing import MAX_BYTES, DccError

_MAX_ENTRIES = 1000


def unwrap(content: bytes) -> bytes:
    """Gives the DCC that is attached to a PDF. Anything else comes back as it is."""
    if not content.startswith(b"%PDF-") or len(content) > MAX_BYTES:
        return content
    # Imported here, as few requests need it and it is slow to load.
    from pyhanko.pdf_utils.misc import PdfDecodeLimitError

    try:
        found = {attachment for attachment in _xml_attachments(content) if is_dcc(attachment)}
    except DccError:
        raise
    except PdfDecodeLimitError:
        raise DccError(_("The PDF unpacks to more than %d MB.") % (MAX_BYTES // 1024**2)) from None
    except Exception:
        # A damaged PDF raises errors of any kind in pyHanko.
        raise DccError(_("The PDF is damaged, and its attachments cannot be read.")) from None
    if not found:
        raise DccError(
            _("The PDF has no DCC attached. Ask its issuer for the XML file, or type its figures.")
        )
    if len(found) > 1:
        raise DccError(_("The PDF has several DCCs attached. Save the right one, and use that instead."))
    return found.pop()


def _xml_attachments(content: bytes) -> Iterator[bytes]:
    from pyhanko.pdf_utils.decode_limits import DecodeLimits, DocumentDecodeBudget, StreamDecodeLimits
    from pyhanko.pdf_utils.reader import PdfFileReader

    limits = DecodeLimits(
        per_stream=StreamDecodeLimits(max_output_size=MAX_BYTES),
        document_budget=DocumentDecodeBudget(base_allowance=MAX_BYTES, max_ratio=0),
    )
    reader = PdfFileReader(BytesIO(content), strict=False, decode_limits=limits)
    if reader.encrypted:
        raise DccError(
            _("The PDF is encrypted. Save its attached DCC with a PDF viewer, and use that instead.")
        )
    for file in _files(reader.root):
        if not (stream := _under(file, "/EF", "/F")):
            continue
        labels = (_under(file, "/UF"), _under(file, "/F"), _under(stream, "/Subtype"))
        if any(str(label).lower().endswith("xml") for label in labels):
            yield bytes(stream.data)


def _files(root: Any) -> Iterator[Any]:
    """Lists the files in the tree of embedded ones, which may have a loop, and PDF/A-3's associated ones."""
    nodes, files = [_under(root, "/Names", "/EmbeddedFiles")], list(_under(root, "/AF") or ())
    for node in nodes:
        nodes.extend(kid.get_object() for kid in _under(node, "/Kids") or ())
        files.extend(list(_under(node, "/Names") or ())[1::2])
        if len(nodes) + len(files) > _MAX_ENTRIES:
            raise DccError(_("The PDF has too many attachments to be searched."))
    return (file.get_object() for file in files)


def _under(holder: Any, *keys: str) -> Any:
    for key in keys:
        # Unlike `get`, indexing follows a reference.
        holder = holder[key] if isinstance(holder, dict) and key in holder else None
    return holder
