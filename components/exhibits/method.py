"""The method in brief, for the Method page and for reports."""

from dataclasses import dataclass

from analytics.stats.positions import ABOVE, BELOW, IN_CI, MEANINGS, NOT_CREDIBLE
from analytics.store import published
from components.exhibits.model import BARE_POSITION, Column, Exhibit, Table
from components.exhibits.resting import NO_DEATHS


@dataclass(frozen=True)
class Topic:
    """A heading, a paragraph, the formulas that it introduces, and a paragraph after them."""

    title: str
    text: str
    formulas: tuple[str, ...] = ()
    after: str = ""


TOPICS = (
    Topic(
        "Actual to expected",
        "Each row has an exposure f, a face amount b (1 by count) and a table rate q. With improvement, q is first "
        "multiplied by (1 − MI) for each year after 2015. A is the actual claims. These sums add over rows, so every "
        "figure for any segment follows from them.",
        (
            "E = Σ f b q      P₁ = Σ f b² q      P₂ = Σ f b² q²      Tₖ = Σ f b³ qᵏ",
            "m = A ÷ E",
            "σ² = (m P₁ − m² P₂) ÷ E²",
            "μ₃ = (m T₁ − 3m² T₂ + 2m³ T₃) ÷ E³      skewness = μ₃ ÷ σ³",
        ),
    ),
    Topic(
        "Intervals",
        "The normal interval is the report’s default, and the translated gamma is its correction for skewness. "
        "Here z is the normal quantile of the confidence level, and G⁻¹ the gamma’s. The report prints no third "
        "moments, so a published cell with n deaths is given an assumed skewness, that of lognormal claim sizes.",
        (
            "Normal:  m ± z σ",
            "Gamma:  m − 2σ⁴/μ₃ + G⁻¹(p; α, β),  with α = 4σ⁶/μ₃² and β = 2σ²/μ₃",
            "Assumed skewness:  n (σ ÷ m)³",
            "Simple:  m ± z m ÷ √deaths",
        ),
        "The saddlepoint interval is our addition. It is every true ratio under which the claims seen would lie in "
        "neither tail, given the mix of policy sizes. Use it for thin segments, where the other two too often fault a "
        "correct table. A gamma interval that would miss its own A/E is not given. The simple interval ignores "
        "policy size, is far too narrow by amount, and is for comparison only.",
    ),
    Topic(
        "Credible cells",
        "Post-level term, durations over 36, unknown smoker status and issue ages under 18 are left out. A cohort is a "
        "sex, a smoker status and an attained-age band. Within it, durations are added in order, and a cell closes as "
        "soon as it is credible: A/E is within r (5%) of its true value with a set probability (95%).",
        ("Z = r m ÷ (z σ) ≥ 1",),
        "The report does not say what becomes of a remainder that is not credible. Following its published cells, we "
        "join it to the cell before, until the result is credible or is the whole cohort.",
    ),
    Topic(
        "The trigger",
        "The threshold is breached when under 95% of the credible cells are In CI. Even a perfect table fails 5% of "
        "cells at 95% confidence, so with 104 cells it breaches the threshold 42% of the time. Every verdict therefore "
        "comes with the failures to expect by chance, and the probability of as many as were seen.",
    ),
    Topic(
        "Dispersion and unusual years",
        "This is our addition. The variance takes policies as independent, but one life may hold several. The "
        "dispersion is how much more the claims vary from year to year than the formula says, once each place and "
        "each year has a level of its own. A year is unusual if it lies far from the line through the others. "
        "The years 2020 to 2022 are doubted first, and you can declare the unusual years under Over the years. The "
        "verdict ignores both unless the dispersion is set. Chance figures, tests of fit and Suggest allow for both.",
    ),
)


def positions_exhibit() -> Exhibit:
    tests = {IN_CI: "lower ≤ 100% ≤ upper", ABOVE: "upper < 100%", BELOW: "lower > 100%", NOT_CREDIBLE: "Z < 1"}
    rows = [{"status": status, "test": test, "meaning": MEANINGS[status]} for status, test in tests.items()]
    return Exhibit(
        "positions-key",
        "A position says where 100% lies, not where A/E lies",
        f"Method: {published.REPORT}",
        Table([BARE_POSITION, Column("test", "When"), Column("meaning", "Meaning")], rows),
        rests_on=NO_DEATHS,
    )


def misprints_exhibit() -> Exhibit:
    misprints = (
        (
            "Appendix C, intervals",
            "m ± 0.95σ, so 16 “In CI” rows seem to miss 100%",
            "m ± 1.96σ, which its positions use",
        ),
        (
            "Section 3.1, third moment",
            "The last term lacks its 2, and divides by E[S]³",
            "As the last line of Appendix B",
        ),
        ("Section 3.1, gamma skewness", "2/α²", "2/√α"),
        ("Sections 3 and 7.1, Appendix C", "102 cells", "116 cells"),
        ("Section 8, shares of expected claims", "20%, 65%, 12%", "18%, 69%, 10%, as in its own table"),
        ("Section 8, cells not credible", "9 Above, 2 Below, 1 In CI", "3 Above, 3 Below, 6 In CI"),
    )
    columns = [Column("where", "Where"), Column("printed", "Printed"), Column("right", "What we use")]
    rows = [{column.key: text for column, text in zip(columns, line, strict=True)} for line in misprints]
    return Exhibit(
        "misprints", "Misprints in the report", f"Report: {published.REPORT}", Table(columns, rows), rests_on=NO_DEATHS
    )
