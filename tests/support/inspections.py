"""Making an import see a survey in a given way, to test what follows detection without relying on it."""

from dataclasses import replace

from vdstools.importer import pipeline
from vdstools.planning import inspection, segy_view


def amend_inspections(monkeypatch, amend):
    """Pass every inspection through `amend`, which also hears whether it may predict. Gives the list of those flags."""
    flags = []

    def inspect(segy, settings, *, may_predict):
        flags.append(may_predict)
        return amend(inspection.inspect(segy, settings, may_predict=False), may_predict)

    monkeypatch.setattr(pipeline, "inspect", inspect)
    monkeypatch.setattr(segy_view, "inspect", inspect)
    return flags


def with_survey(found, **changes):
    """An inspection whose survey differs in these fields."""
    return replace(found, survey=replace(found.survey, **changes))
