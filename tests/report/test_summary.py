"""The document that `describe` gives."""

import vdstools


def test_a_decision_has_a_topic_a_choice_and_evidence_and_nothing_else(small):
    decisions = vdstools.describe(small)["decisions"]
    assert decisions
    for decision in decisions:
        assert list(decision) == ["topic", "choice", "evidence"]
