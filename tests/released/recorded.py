"""What the first release answered. These are the only expected values in the tests that are our own output.

`tests/data/released.json` holds `answers()` as commit 2171a8e gave them, and is never made again.
"""

import csv
import io

import typer.main

from components.commands.main import vbt
from tests.support import as_json, ok

FOR_JSON = (
    "review published",
    "review published --confidence 0.9 --where sex=F --where age_band=60..80 --weight expected --tested all",
    "review published --method simple --threshold 0.5 --adjust sex:M,factor:0.9 --scenario Lower",
    "review case --method gamma --where plan=Term,UL --where year=2015.. --cells study",
    "review case --basis count --no-improvement --include plt,juvenile --credibility-r 0.1",
    "review case --cells report --credibility-probability 0.9 --compare published",
    "review case --window 4 --periods 2012..2015,2016..2019",
    "review case --adjust age_from:43,age_to:77,factor:0.8,factor_to:1.1,slope_by:age;improvement:0.01",
    "review case --table 2008-vbt --include unknown_smoker,long_durations",
    "explore case --by issue_age:10,duration:5",
    "explore case --by face_band --where preferred_class=NA --where issue_year=..2005",
    "explore case --by sex --method saddlepoint",
    "tables compare case --against 2001-vbt --against RR80",
)
# What Suggest finds may improve, so only its names are held.
FOR_NAMES = ("suggest case --parameters 2",)
FOR_CSV = ("review published", "explore case --by year,smoker", "tables compare case --against 2017-cso")
SENTENCES = ("caption", "caveats", "caveat", "verdict", "conclusion", "phrase", "reading", "detail")


def flattened(value, path=""):
    """Each figure by its path. Of a long list: its length, and its first, middle and last entries."""
    if path.rpartition(".")[2] in SENTENCES:
        return {path: "a sentence"}
    if isinstance(value, float):
        return {path: float(f"{value:.10g}")}
    if not isinstance(value, dict | list):
        return {path: value}
    parts = value if isinstance(value, dict) else _sample_of(value)
    found = {}
    for name, part in parts.items():
        found |= flattened(part, f"{path}.{name}")
    return found


def _sample_of(entries):
    sample = {"length": len(entries)}
    if entries:
        sample |= {place: entries[place] for place in (0, len(entries) // 2, len(entries) - 1)}
    return sample


def figures(command):
    return flattened(as_json(*command.split()))


def of_own_reviews(commands):
    """Each review's total and trigger, under the path at which a comparison holds them."""
    return {
        start + path: figure
        for start, command in commands.items()
        for path, figure in figures(command).items()
        if path.startswith((".total.", ".trigger."))
    }


def names(command):
    """The paths of a command's figures, without their places in lists."""
    return sorted({".".join(word for word in path.split(".") if not word.isdecimal()) for path in figures(command)})


def csv_header(command):
    return next(csv.reader(io.StringIO(ok(*command.split(), "--format", "csv"))))


def flags(command=None, name="vbt"):
    """The flags of each command, by the words that call it."""
    command = command or typer.main.get_command(vbt)
    spellings = [flag for option in command.params for flag in (*option.opts, *option.secondary_opts)]
    found = {name: sorted(flag for flag in spellings if flag.startswith("-"))}
    for word, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{name} {word}")
    return found


def answers():
    return {
        "flags": flags(),
        "figures": {command: figures(command) for command in FOR_JSON},
        "names": {command: names(command) for command in FOR_NAMES},
        "csv": {command: csv_header(command) for command in FOR_CSV},
    }
