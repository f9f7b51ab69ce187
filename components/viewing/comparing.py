"""The second side of a comparison: how a URL holds it, and the links that open Compare.

The URL's own study and query are the first side. The second is `pinned`, a whole query string that no control changes,
or else `with`, a piece of one that replaces some of the first side's settings.
"""

from collections.abc import Mapping
from urllib.parse import urlencode

from components.viewing.addresses import as_written
from components.viewing.view import View

PATH = "compare"
PINNED = "pinned"
WITH = "with"
# These changes remove every way in which a URL may name the second side.
NO_SECOND_SIDE = dict.fromkeys((PINNED, WITH, "tables", "compare", "periods", "view"), "")


def pin_of(view: View) -> str:
    return as_written(view.served_params, view.contested_names)


def against_this_view(view: View, changes: Mapping[str, str] | None = None) -> dict[str, str]:
    """The changes to the URL that pin the present view as the second side, and apply `changes` to the first."""
    return {"page": PATH, **NO_SECOND_SIDE, **(changes or {}), PINNED: pin_of(view)}


def this_view_against(other_changes: Mapping[str, str]) -> dict[str, str]:
    """The changes to the URL that keep the present view first. The second side is it with `other_changes`."""
    return {"page": PATH, **NO_SECOND_SIDE, WITH: urlencode(other_changes, safe=",:;")}
