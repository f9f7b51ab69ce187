"""Reading the HTML file as its script does."""

import base64
import gzip
import html
import json
import re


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
