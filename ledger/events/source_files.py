"""The record of a file that events were loaded from."""

from attrs import frozen


@frozen(kw_only=True, slots=False)
class SourceFile:
    """`name` is without its folder. `sha256` is of its bytes as they came, in hexadecimal."""

    name: str
    sha256: str
