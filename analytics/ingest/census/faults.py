"""What can be wrong with a policy in a census."""

from dataclasses import dataclass

from analytics.errors import Remedy
from analytics.ingest.census.codes import IN_FORCE, LIFE_FIELDS, NEITHER_SEX
from analytics.terms import formats
from analytics.terms.fields import FIELDS

# The names of the faults that other modules treat specially.
UNRATED = "outside_table"
UNSEXED = "unknown_sex"
DUPLICATE = "duplicate"

_LOWEST_RATING = 0.1
_HIGHEST_RATING = 20


@dataclass(frozen=True)
class PolicyFault:
    name: str  # The name of its check.
    title: str
    condition: str = ""  # SQL that is true of a policy with the fault.
    remedies: tuple[Remedy, ...] = ()
    listed_if_passed: bool = True  # False for a fault that most censuses cannot have.


def policy_faults(last_year: int, *, yearly: bool) -> list[PolicyFault]:
    """The faults that show in the census itself. A policy with several is counted under the first.

    `yearly` says whether the census has a row for each policy and year.
    """
    return [
        PolicyFault("no_issue", "No issue date, or no age", "issue_date IS NULL OR issue_age IS NULL"),
        PolicyFault("before_issue", "Termination before issue", "termination_date < issue_date"),
        PolicyFault(
            "undated", "Terminated, with no termination date", f"status <> '{IN_FORCE}' AND termination_date IS NULL"
        ),
        PolicyFault(
            "dated",
            "In force, yet with a termination date by the end of the study",
            f"status = '{IN_FORCE}' AND year(termination_date) <= coalesce(observation_year, {last_year})",
        ),
        PolicyFault(
            UNSEXED,
            "Lives of unknown sex, for whom there is no table",
            f"sex = '{NEITHER_SEX}'",
            listed_if_passed=False,
        ),
        *map(_unknown_code, LIFE_FIELDS),
        PolicyFault(
            "amounts",
            "No face amount, or a negative face or claim amount",
            "coalesce(face_amount, -1) < 0 OR claim_amount < 0",
        ),
        PolicyFault(
            "no_count",
            "A blank or negative count of policies",
            "coalesce(policy_count, -1) < 0",
            listed_if_passed=False,
        ),
        PolicyFault("no_year", "No observation year", f"{yearly} AND observation_year IS NULL", listed_if_passed=False),
        PolicyFault(
            "rating",
            f"A rating that is not a multiple from {_LOWEST_RATING} to {_HIGHEST_RATING}",
            f"multiple NOT BETWEEN {_LOWEST_RATING} AND {_HIGHEST_RATING}",
            (Remedy("Write a rating in the form 1.5 or 150%"),),
        ),
        PolicyFault(DUPLICATE, "Duplicate policy ids, beyond one line of each", "repeated"),
    ]


def unrated_fault(rated_by: str) -> PolicyFault:
    """The fault of a policy that has no rate in some year. It has no condition, since only exposure shows it."""
    return PolicyFault(UNRATED, f"Ages or lives outside {rated_by}")


def _unknown_code(name: str) -> PolicyFault:
    field = FIELDS[name]
    advice = f"If a code is used for {field.noun}, import again and say what it stands for"
    return PolicyFault(
        name,
        f"{field.label} other than {formats.listed(field.known_values, 'or')}",
        f"{name} NOT IN {tuple(field.known_values)}",
        (Remedy(advice, "recode", (f"{name}:CODE=VALUE",)),),
    )
