"""The words and codes that a census uses for a policy's status and its life, and what to ask of an unknown one."""

import re
from collections.abc import Collection, Sequence

from analytics.errors import InputError, Question, quoted, unknown
from analytics.ingest.categories import Speller
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS, NOT_GIVEN

DEATH, WITHDRAWAL, IN_FORCE, UNSAID = "death", "withdrawal", "inforce", "unsaid"
NEITHER_SEX, NEXT_BIRTHDAY = "(neither)", "(next birthday)"
LIFE_FIELDS = ("sex", "smoker", "age_basis")
_STATUS_WORDS = {
    DEATH: "death deaths died dead deceased claim claimed deathclaim",
    WITHDRAWAL: "withdrawal withdrawn lapse lapsed surrender surrendered expired expiry matured maturity converted "
    "conversion cancelled canceled nottaken",
    IN_FORCE: "inforce active alive premiumpaying paidup",
}
STATUSES = {word: status for status, words in _STATUS_WORDS.items() for word in words.split()}
YES, NO = ("1", "y", "yes", "true", "t", "x"), ("0", "n", "no", "false", "f")
BLANKS = ("", "na", "nan", "null", "none")
_MEANINGS = {DEATH: "A death", WITHDRAWAL: "A lapse or other exit", IN_FORCE: "Still in force"}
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
_NO_SEX = ("", "blank", "u", "unk", "unknown", "na")


def read_statuses(pairs: Sequence[str]) -> dict[str, str]:
    """Our status words, with the user's own WORD=MEANING added."""
    statuses = dict(STATUSES)
    for word, _, meaning in (pair.rpartition("=") for pair in pairs):
        if spelling.key(meaning) not in STATUSES:
            raise unknown("meaning for --status WORD=MEANING", meaning, _STATUS_WORDS)
        statuses[spelling.key(word)] = STATUSES[spelling.key(meaning)]
    return statuses


class CensusSpeller(Speller):
    """Also takes `sex:CODE=U`, for lives of neither sex, and an age next birthday."""

    def __init__(self, recodes: Sequence[str] = ()) -> None:
        neither = {text: re.fullmatch(r"(?is)\s*sex\s*:(.*)=\s*u(nknown)?\s*", text) for text in recodes}
        super().__init__([text for text in recodes if not neither[text]])
        self._neither = {spelling.folded(found[1]) for found in neither.values() if found}

    def canonical(self, name: str, text: str) -> str:
        if name == "sex" and spelling.folded(text) in self._neither:
            return NEITHER_SEX
        value = super().canonical(name, text)
        is_next = name == "age_basis" and re.fullmatch(r"anxb|(age)?next(birthday)?", spelling.key(value))
        return NEXT_BIRTHDAY if is_next else value


def needs_explaining(name: str, value: str) -> bool:
    """A sex that is blank or said to be unknown is a fault of its policy, not a code."""
    understood = (*FIELDS[name].known_values, NOT_GIVEN, NEITHER_SEX, NEXT_BIRTHDAY)
    return value not in understood and not (name == "sex" and spelling.key(value) in _NO_SEX)


def status_question(place: InputError, header: str, text: str) -> Question:
    word = text.strip()
    hinted = [status for status, hint in _STATUS_HINTS.items() if re.match(hint, spelling.key(word))]
    return Question(
        f"{place} is not a status that we know. Say what it means with --status '{spelling.printable(word)}=death', "
        "=withdrawal or =inforce.",
        asked=f"What does {quoted(word) if word else 'a blank'} mean under {quoted(header)}?",
        flag="status",
        answers={words: f"{word}={status}" for status, words in _MEANINGS.items()},
        guess=f"{word}={hinted[0]}" if len(hinted) == 1 else "",
    )


def code_question(place: InputError, header: str, name: str, text: str, column: Collection[str]) -> Question:
    field, code = FIELDS[name], text.strip()
    meanings = {category.value: category.label for category in field.categories}
    meanings |= {"U": "Neither: leave them out"} if name == "sex" else {}
    usual = _USUAL_CODES.get(name, {})
    likely = next((value for value, hint in _CODE_HINTS[name].items() if re.match(hint, spelling.key(code))), "")
    if {*map(spelling.folded, column)} - {""} == {*usual} and "non" not in spelling.key(header):
        likely = usual[spelling.folded(code)]
    first, *others = meanings
    return Question(
        f"{place} is a code that we do not know. {field.label} other than {formats.listed(field.known_values, 'or')} "
        f"needs its meaning: add --recode '{name}:{spelling.printable(code)}={first}', or "
        f"{formats.listed([f'={value}' for value in others], 'or')}{' to leave them out' if name == 'sex' else ''}.",
        asked=f"What does {quoted(code)} mean under {quoted(header)}?",
        flag="recode",
        answers={words: f"{name}:{code}={value}" for value, words in meanings.items()},
        guess=f"{name}:{code}={likely}" if likely else "",
    )
