"""The words and codes that a census uses for a policy's status and its life, and what to ask of an unknown one."""

import re
from collections.abc import Collection, Sequence

from analytics.errors import Question, Remedy, quoted
from analytics.ingest.categories import Speller
from analytics.ingest.options import unknown_in_option
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS, NOT_GIVEN

# The statuses of a policy.
DEATH = "death"
WITHDRAWAL = "withdrawal"
IN_FORCE = "inforce"
UNSAID = "unsaid"  # A blank in one of several columns that give the status between them.

# Two values that a census may have, though no study does.
NEITHER_SEX = "(neither)"
NEXT_BIRTHDAY = "(next birthday)"

LIFE_FIELDS = ("sex", "smoker", "age_basis")  # These choose the table, so each of their values must be understood.

# The words and patterns below are matched against text as `spelling.key` leaves it.
_STATUS_WORDS = {
    DEATH: "death deaths died dead deceased claim claimed deathclaim",
    WITHDRAWAL: "withdrawal withdrawn lapse lapsed surrender surrendered expired expiry matured maturity converted "
    "conversion cancelled canceled nottaken",
    IN_FORCE: "inforce active alive premiumpaying paidup",
}
STATUSES = {word: status for status, words in _STATUS_WORDS.items() for word in words.split()}
YES = ("1", "y", "yes", "true", "t", "x")
NO = ("0", "n", "no", "false", "f")
BLANKS = ("", "na", "nan", "null", "none")
_UNKNOWN_SEX = ("", "blank", "u", "unk", "unknown", "na")
_AGE_NEXT_BIRTHDAY = re.compile(r"anxb|(age)?next(birthday)?")
# A hint is too loose to read a file by. It only suggests an answer, which the user must confirm.
_STATUS_HINTS = {
    DEATH: r"d$|dth|(?!.*(non|not|other)).*(death|died|deceas)",
    WITHDRAWAL: r"[lw]$|.*(laps|surr|expir|matur|cancel|withdr)",
    IN_FORCE: r"(a|if)$|inforce|activ|.*(paying|paidup|waiver)",
}
_CODE_HINTS = {
    "sex": {"M": r"m[ae]n$|mann|männ|masc|homme|hombre", "F": r"wom[ae]n|fem|fém|frau|weib|vrouw|mujer"},
    "smoker": {"NS": r"never|.*non(smok|tob)", "S": r"current|(standard|preferred|std|pref)(smok|tob)"},
    "age_basis": {"ANB": r".*near", "ALB": r".*last"},
}

# ISO 5218 for sex, and the usual reading of an indicator.
_USUAL_CODES = {"sex": {"1": "M", "2": "F"}, "smoker": {"0": "NS", "1": "S"}}
_STATUS_LABELS = {DEATH: "A death", WITHDRAWAL: "A lapse or other exit", IN_FORCE: "Still in force"}
_RECODE_TO_NEITHER_SEX = re.compile(r"\s*sex\s*:(?P<code>.*)=\s*u(nknown)?\s*", re.IGNORECASE | re.DOTALL)


def read_statuses(pairs: Sequence[str]) -> dict[str, str]:
    """The status that each word means: our own words, and the user's, each given as WORD=MEANING."""
    statuses = dict(STATUSES)
    for pair in pairs:
        word, _, meaning = pair.rpartition("=")
        if spelling.key(meaning) not in STATUSES:
            remedy = Remedy("Give the census’s word and then its meaning", "status", ("WORD=MEANING",))
            raise unknown_in_option("meaning for a status", meaning, _STATUS_WORDS, remedy)
        statuses[spelling.key(word)] = STATUSES[spelling.key(meaning)]
    return statuses


class CensusSpeller(Speller):
    """A speller that also knows an age next birthday, and takes the recoding sex:CODE=U for lives of neither sex."""

    def __init__(self, recodes: Sequence[str] = ()) -> None:
        self._codes_for_neither_sex = set()
        other_recodes = []
        for recode in recodes:
            if found := _RECODE_TO_NEITHER_SEX.fullmatch(recode):
                self._codes_for_neither_sex.add(spelling.folded(found["code"]))
            else:
                other_recodes.append(recode)
        super().__init__(other_recodes)

    def canonical(self, name: str, text: str) -> str:
        if name == "sex" and spelling.folded(text) in self._codes_for_neither_sex:
            return NEITHER_SEX
        value = super().canonical(name, text)
        if name == "age_basis" and _AGE_NEXT_BIRTHDAY.fullmatch(spelling.key(value)):
            return NEXT_BIRTHDAY
        return value


def needs_explaining(name: str, value: str) -> bool:
    """Whether a value of one of the LIFE_FIELDS is a code that the user must be asked about."""
    if name == "sex" and spelling.key(value) in _UNKNOWN_SEX:
        return False  # It is no code, but a fault of its policy.
    return value not in (*FIELDS[name].known_values, NOT_GIVEN, NEITHER_SEX, NEXT_BIRTHDAY)


def status_question(cell: str, header: str, text: str) -> Question:
    """Ask what a status means. `cell` says where it is and quotes it, as the subject of a sentence."""
    word = text.strip()
    hinted = [status for status, hint in _STATUS_HINTS.items() if re.match(hint, spelling.key(word))]
    choices = tuple(f"{spelling.printable(word)}={status}" for status in _STATUS_LABELS)
    described = quoted(word) if word else "a blank"
    return Question(
        f"{cell} is not a status that we know.",
        Remedy("Say what it means", "status", choices=choices),
        asked=f"What does {described} mean under {quoted(header)}?",
        flag="status",
        answers={label: f"{word}={status}" for status, label in _STATUS_LABELS.items()},
        guess=f"{word}={hinted[0]}" if len(hinted) == 1 else "",
    )


def code_question(cell: str, header: str, name: str, text: str, column_values: Collection[str]) -> Question:
    """Ask what a code means in the life field `name`. `cell` is as for `status_question`."""
    field = FIELDS[name]
    code = text.strip()
    labels = {category.value: category.label for category in field.categories}
    recode_to = f"{name}:{spelling.printable(code)}="
    remedies = [Remedy("Say what it means", "recode", choices=tuple(recode_to + value for value in labels))]
    if name == "sex":
        labels["U"] = "Neither: leave them out"
        remedies.append(Remedy("If it is neither sex, leave those lives out", "recode", (f"{recode_to}U",)))
    likely = _likely_meaning(name, code, header, column_values)
    return Question(
        f"{cell} is a code that we do not know. "
        f"{field.label} other than {formats.listed(field.known_values, 'or')} needs its meaning.",
        *remedies,
        asked=f"What does {quoted(code)} mean under {quoted(header)}?",
        flag="recode",
        answers={label: f"{name}:{code}={value}" for value, label in labels.items()},
        guess=f"{name}:{code}={likely}" if likely else "",
    )


def _likely_meaning(name: str, code: str, header: str, column_values: Collection[str]) -> str | None:
    usual = _USUAL_CODES.get(name, {})
    codes_in_column = {spelling.folded(value) for value in column_values} - {""}
    # Under a header such as "Nonsmoker", 1 means the opposite of what it usually does.
    if codes_in_column == set(usual) and "non" not in spelling.key(header):
        return usual[spelling.folded(code)]
    for value, hint in _CODE_HINTS[name].items():
        if re.match(hint, spelling.key(code)):
            return value
    return None
