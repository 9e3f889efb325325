"""A number as a person or a spreadsheet wrote it."""

import re
import unicodedata
from decimal import Decimal, InvalidOperation

import numpy as np

from stormrisk.errors import InputError


def parse_number(text: str, name: str, comma: bool, remedy: str) -> Decimal:
    """`comma` says that the file has decimal commas."""
    mark, group = (",", ".") if comma else (".", ",")
    bare = re.sub(r"[\s'’]", "", unicodedata.normalize("NFKC", text)).replace("−", "-")
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?", bare):
        if mark not in bare and bare.count(group) == 1 and comma:
            raise InputError(
                f"{name} is {text!r}, which is ambiguous in a file with decimal commas. Write it without a point."
            )
        bare = bare.replace(group, "")
    try:
        if (number := Decimal(bare.replace(",", "."))).is_finite() and np.isfinite(float(number)):
            return number
    except InvalidOperation:
        pass
    raise InputError(f"{name} is {text!r}, which is not a number. {remedy}")
