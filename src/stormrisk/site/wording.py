"""How numbers are written, in the report and on the terminal."""


def figure_text(value: float | None, digits: int = 3) -> str:
    """None stands for a number past any bound, such as the return period of a zero probability."""
    if value is None:
        return "unbounded"
    if value and not 0.001 <= abs(value) < 1e6:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{float(f'{value:.{digits}g}'):,g}"
