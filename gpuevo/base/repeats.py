"""The ways in which the rows of one pair merge."""

REPEATS = ("min", "max", "sum", "last", "count")


class _Unstated(str):
    """A default that can be told from the same word given on purpose."""

    def __reduce__(self) -> str:
        return "UNSTATED_REPEATS"


UNSTATED_REPEATS: str = _Unstated("min")
