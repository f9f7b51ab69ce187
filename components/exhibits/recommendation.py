"""The evidence that the recommendation rests on."""

from analytics.advise import Advice
from analytics.sentences import verdict
from analytics.store.study import Study
from components.exhibits.fair_test import decision_exhibit
from components.exhibits.model import Exhibit


def caption(study: Study, advice: Advice) -> str:
    return verdict.caption(study, advice.findings.query)


def fair_test(study: Study, advice: Advice) -> list[Exhibit]:
    """Empty where no fair test was run."""
    if not advice.decision:
        return []
    return [decision_exhibit(caption(study, advice), advice.decision, advice.recommendation)]
