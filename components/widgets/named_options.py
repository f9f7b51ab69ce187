"""A list that offers a user's tables or scales beside choices of its own, such as "own" for the study's own."""

from collections.abc import Collection, Mapping


def option_for(name: str, reserved: Collection[str]) -> str:
    """A table named "own" is offered as "own_", which finds it too, since a name's punctuation is set aside."""
    return f"{name}_" if name in reserved else name


def with_named(fixed: Mapping[str, str], named: Mapping[str, str]) -> dict[str, str]:
    """The labels of both, by their value in a URL."""
    return dict(fixed) | {option_for(name, fixed): label for name, label in named.items()}
