"""review.html: one file that opens offline and prints cleanly."""

import base64
from collections.abc import Mapping
from importlib.resources import files

import jinja2
import orjson

from components.exports.images import for_document
from components.exports.pack.outline import Outline


def report_html(outline: Outline, pictures: Mapping[str, bytes]) -> bytes:
    """Without pictures, the file carries Plotly and draws its own when it is opened."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8"))
    undrawn = {
        exhibit.name: for_document(exhibit.figure)
        for exhibit in outline.figures
        if exhibit.figure and exhibit.name not in pictures
    }
    plotly_script = ""
    if undrawn:
        plotly_script = files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
    return template.render(
        outline=outline,
        kind=lambda part: type(part).__name__,
        pictures={name: base64.b64encode(picture).decode() for name, picture in pictures.items()},
        # The round trip turns NumPy's numbers and NaN into what JSON can hold.
        undrawn=orjson.loads(orjson.dumps(undrawn, option=orjson.OPT_SERIALIZE_NUMPY)),
        plotly=plotly_script,
    ).encode()
