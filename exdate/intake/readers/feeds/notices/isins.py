"""The ISIN that a national security number stands for, by ISO 6166."""

import re

# The countries whose ISINs embed each kind of number.
_COUNTRIES = {
    "CUSP": ("US", "CA"),
    "SEDL": ("GB", "IE"),
    "VALO": ("CH",),
    "WKNR": ("DE",),
    # A CUSIP is filed under either country, whichever the issuer is from.
    "US": ("US", "CA"),
    "CA": ("CA", "US"),
}


def isins_of(scheme: str, number: str) -> tuple[str, ...]:
    """The ISINs that a number may stand for. `scheme` is a kind, such as CUSP, or a country."""
    if not re.fullmatch("[A-Z0-9]{1,9}", number):
        return ()
    countries = _COUNTRIES.get(scheme) or re.findall("^[A-Z]{2}$", scheme)
    return tuple(_with_check_digit(country + number.zfill(9)) for country in countries)


def _with_check_digit(body: str) -> str:
    digits = "".join(str(int(character, 36)) for character in body)
    doubled = "".join(
        str(int(digit) * (1 if place % 2 else 2)) for place, digit in enumerate(reversed(digits))
    )
    return f"{body}{-sum(map(int, doubled)) % 10}"
