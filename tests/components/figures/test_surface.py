from dataclasses import replace

from analytics.graduate import graduate
from analytics.query import Query
from components.exhibits.graduation import ratio_exhibit


def test_a_share_of_the_old_rate_is_never_labelled_below_nothing(published):
    made = graduate(published, Query())
    tripled = replace(made, fitted=replace(made.fitted, nearest=3 * made.graduator.old))
    colour_bar = ratio_exhibit(published, tripled).figure["data"][0]["colorbar"]
    assert colour_bar["ticktext"] == ["0%", "50%", "100%", "150%", "≥ 200%"]
