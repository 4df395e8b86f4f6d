"""Division by a small constant that is known to leave no remainder."""

from amaranth import Cat, Const, Module, Value

from .logic import named, select

DIGIT_BITS = 2


def exact_quotient(m: Module, dividend: Value, divisor: int) -> Value:
    """``dividend // divisor`` for a multiple of ``divisor``, in logarithmic depth.

    Multiplying the quotient back would send a carry into each digit. That carry follows from the
    remainder of the dividend's lower digits, and with the digit itself it gives the quotient's.
    """
    while divisor % 2 == 0:
        dividend, divisor = dividend[1:], divisor // 2
    if divisor == 1:
        return dividend
    radix = 1 << DIGIT_BITS
    digits = [dividend[low : low + DIGIT_BITS] for low in range(0, len(dividend), DIGIT_BITS)]
    remainders = [
        select(digit, [value * radix**place % divisor for value in range(1 << len(digit))])
        for place, digit in enumerate(digits)
    ]

    def quotient_digit(place: int, digit: Value, remainder: Value) -> Value:
        carries = [-value * pow(radix, -place, divisor) % divisor for value in _all(remainder)]
        inverse = pow(divisor, -1, radix)
        table = [(value - carry) * inverse % radix for carry in carries for value in _all(digit)]
        return named(m, "quotient", select(Cat(digit, remainder), table))

    below = [Const(0, 0), *_running_sums(m, remainders[:-1], divisor)]
    return Cat(map(quotient_digit, range(len(digits)), digits, below))[: len(dividend)]


def _running_sums(m: Module, terms: list[Value], modulus: int) -> list[Value]:
    """The sum of every prefix of ``terms``, by a Brent-Kung tree."""

    def plus(a: Value, b: Value) -> Value:
        table = [(x + y) % modulus for y in _all(b) for x in _all(a)]
        return named(m, "remainder", select(Cat(a, b), table))

    if len(terms) < 2:
        return terms
    pairs = _running_sums(m, list(map(plus, terms[::2], terms[1::2])), modulus)
    return terms[:1] + [
        pairs[n // 2] if n % 2 else plus(pairs[n // 2 - 1], terms[n]) for n in range(1, len(terms))
    ]


def _all(value: Value) -> range:
    return range(1 << len(value))
