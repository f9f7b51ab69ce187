"""Reading the HTML file as its script does."""

import base64
import gzip
import html
import json
import re
from types import SimpleNamespace

from components.pages.navigation import entry_of
from components.widgets.banner import Banner
from components.widgets.card import Card


def opened(view):
    """The banner and the cards that the view's page shows at once, to set the file against."""
    blocks = list(entry_of(view).content(view))
    banner = next(block for block in blocks if isinstance(block, Banner))
    return SimpleNamespace(banner=banner, cards=[block for block in blocks if isinstance(block, Card)])


def pack(file, name):
    [packed] = re.findall(f'id="pack-{name}">([^<]*)<', file.decode())
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def words(markup):
    """What a reader with no scripts sees."""
    shown = re.sub(r"<(script|style)\b.*?</\1>", "", markup, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", shown)).split())


def exhibits_in(file, markup):
    """What the script holds for each exhibit of this chapter or drill-down."""
    addresses = re.findall(r'data-exhibit="([^/]+)/(\d+)"', markup)
    packs = {name: pack(file, name) for name in dict(addresses)}
    return [packs[name]["exhibits"][int(place)] for name, place in addresses]
