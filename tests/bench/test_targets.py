import math

import numpy as np
import pytest

from bench.common.targets import KnownShortfall, Outcome, verdicts_on


def outcome_of(result, is_quick=False):
    (verdict,) = verdicts_on({"a promise": result}, is_quick=is_quick)
    return verdict.outcome


@pytest.mark.parametrize("kind", [bool, np.bool_])
def test_a_plain_target_is_met_or_missed(kind):
    assert [outcome_of(kind(is_met)) for is_met in (True, False)] == [Outcome.MET, Outcome.MISSED]


@pytest.mark.parametrize(
    ("figure", "outcome"),
    [
        (0.8564, Outcome.WORSE),
        (0.8566, Outcome.KNOWN),
        (0.857, Outcome.KNOWN),
        (0.8599, Outcome.KNOWN),
        (0.86, Outcome.NOW_MET),
        (math.nan, Outcome.WORSE),
    ],
)
def test_a_known_shortfall_must_keep_its_figure_as_printed_and_reach_its_target_unrounded(figure, outcome):
    assert outcome_of(KnownShortfall(figure=figure, target=0.86, known=0.857)) == outcome


@pytest.mark.parametrize(("figure", "outcome"), [(4.3, Outcome.WORSE), (4.2, Outcome.KNOWN), (3.9, Outcome.NOW_MET)])
def test_less_is_better_where_the_known_figure_lies_above_the_target(figure, outcome):
    assert outcome_of(KnownShortfall(figure=figure, target=4, known=4.2)) == outcome


@pytest.mark.parametrize("result", [True, False, KnownShortfall(figure=0.1, target=0.86, known=0.857)])
def test_a_quick_run_judges_nothing(result):
    assert outcome_of(result, is_quick=True) == Outcome.NOT_JUDGED
