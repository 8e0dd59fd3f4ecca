"""The record of a file that events were loaded from."""

from attrs import frozen


@frozen(kw_only=True, slots=False)
class SourceFile:
    """A loaded file: its name without the folder, and the SHA-256 of its bytes as they came."""

    name: str
    sha256: str
