"""What a formula may not exceed, so that reading one always ends quickly."""

MAX_LENGTH = 10_000  # characters
MAX_NESTING = 40  # brackets, powers, fractions and signs inside one another
MAX_DIGITS = 300  # of a constant, written or computed; also its decimal exponent
MAX_EXPONENT = 1_000  # a constant exponent, or a constant argument of a special function
