"""The one way every input file is opened. A file is read once, from front to back, so pipes work."""

from seeddb.io.inputs.kinds import wrong_kind
from seeddb.io.inputs.source import UNREADABLE, FilePath, InputFile, label_of, open_input

__all__ = ["UNREADABLE", "FilePath", "InputFile", "label_of", "open_input", "wrong_kind"]
