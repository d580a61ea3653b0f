"""Names the files that people give by mistake."""

import re

from seeddb.errors import InputError

_CONVERT = "Convert it to {wanted}"
_UNPACK = "Unpack it and give the {wanted} file inside"
_OTHER = "Give a {wanted} file here"
_KINDS = [
    (
        rb".{8}DUCK",
        "a DuckDB file, such as an index",
        "The arguments may be swapped: give a {wanted} file here",
    ),
    (rb"\s*<(?i:!doctype html|html|head|body)", "an HTML page", "The download failed: fetch the file again"),
    (rb"\s*<[?!A-Za-z]", "an XML or HTML page", "The download may have failed: fetch the file again"),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the real file with `git lfs pull`"),
    (rb"\s*LOCUS ", "a GenBank file", _OTHER),
    (rb"\s*ID   ", "an EMBL file", _OTHER),
    (rb"CLUSTAL|# STOCKHOLM|#NEXUS|##maf", "an alignment", _OTHER),
    (rb"@(HD|SQ|RG|PG)\t[A-Z][A-Z]:|BAM\x01|CRAM[\x01-\x04]", "a SAM, BAM or CRAM file", _CONVERT),
    (rb"##fileformat=VCF", "a VCF file", _OTHER),
    (rb"##gff-version", "a GFF annotation", _OTHER),
    (rb"PAR1", "a Parquet table", _OTHER),
    (rb"PK\x03\x04", "a zip archive or an office document", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!|\x1f\x9d|\x04\x22\x4d\x18", "an archive of a kind that seeddb cannot read", _UNPACK),
    (rb"\{\\rtf|%PDF|\xd0\xcf\x11\xe0", "a formatted document", "Save it as plain text"),
    (rb"\s*[{\[]\s*[\"{]", "a JSON document", "The download may have failed: fetch the file again"),
    (rb"\s*>[^\n]*\n[A-Za-z]", "a FASTA file", _OTHER),
    (rb"\x1aA'C|C'A\x1a", "a 2bit file", _OTHER),
]


def wrong_kind(label: str, head: bytes, wanted: str) -> InputError | None:
    """The error for a file that is not `wanted`, if its first bytes tell what it is instead."""
    for signature, kind, remedy in _KINDS:
        if re.match(signature, head, re.DOTALL) and kind.split()[1] not in wanted:
            return InputError.at(label, f"this is {kind}, not {wanted}", remedy.format(wanted=wanted))
    return None
