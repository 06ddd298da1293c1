"""Keeping the accuracy on show true of the classes on show, and of the truth as it now is.

`sarmix:assess` counts the sweep against the truth once. Any K, name or merge is scored from that.
"""

from __future__ import annotations

import json
from contextlib import suppress
from functools import partial
from typing import Any, Callable

from qgis.core import QgsProcessing, QgsProject

from ...algorithms.runtime.translation import tr
from ...core.assess.confusion import score_results
from ...core.assess.matching.matching import Match
from ...core.base.errors import SarmixError
from ...core.base.words import quoted
from ...core.model.grouping import has_default_name
from .. import layers, painting, stored_accuracy
from ..form.truth_choice import TruthChoice
from ..frame.job import Job
from ..frame.outputs import Recipe
from ..project_store import FIND
from ..runner import Results
from ..views.accuracy_view import per_cent
from ..wording import in_dock_words
from .page import FindPage
from .preview import finished_map
from .session import Session


class Scoring:
    def __init__(self, job: Job, page: FindPage, recipe: Callable[[Session], Recipe]) -> None:
        self._job, self._page, self._recipe = job, page, recipe
        self.running = False
        """Whether the run under way is one of its own."""
        self._cells: tuple[Any, str] = None, ""
        """The raster of the matrix's cells, after what it was made of."""

    def follow(self, session: Session, truth: TruthChoice, asked: bool = False) -> None:
        """Count the sweep against `truth`, unless that is done. Unsaved edits wait until asked."""
        if truth != session.truth and (truth.layer_id or session.truth.layer_id):
            self.outdate(session)
            session.truth, session.counts = truth, None
            session.save()
        elif session.is_scored or not truth.layer_id:
            return
        elif session.stamp:
            self.outdate(session)
        if truth.layer_id and (asked or not (session.counts and truth.is_being_edited())):
            self._count(session)
        self.show(session)

    def outdate(self, session: Session) -> None:
        """The truth has changed. The errors go, and the score is marked until it is renewed."""
        if self.running:
            self._job.runner.cancel()
        self._page.classes.table.clearSelection()
        self._job.outputs.drop_score()
        session.stamp, session.accuracy = "", {}
        session.save()
        self.show(session)

    def show(self, session: Session) -> None:
        """The curve, the matrix, and what each class counts as."""
        page = self._page
        page.sweep.show_accuracy(session.accuracy)
        page.accuracy.table.clearSelection()
        title, results, fault = self._recipe(session).title, {}, ""
        if session.file.step > 1:
            title = tr("{}, estimated from the preview").format(title)
        try:
            results = score_results(*session.score()) if session.counts else {}
        except SarmixError as error:
            fault = in_dock_words(str(error))
        exact = _finished_score()
        title, results = (exact.title, exact.results) if exact else (title, results)
        stale = "" if exact or session.is_scored else self._why_stale(session)
        if results:
            page.accuracy.show_results(title, results)
            page.accuracy.mark_stale(stale and tr("Out of date: the truth has changed."))
        else:
            page.accuracy.clear(fault or stale)
        confusion = json.loads(results["CONFUSION"]) if results and not stale else {}
        matches = {int(value) - 1: name for value, name in confusion.get("matches", {}).items()}
        names = [each.name for each in session.counts.truth.classes] if session.counts else []
        spare = confusion.get("mapped", [])[len(confusion.get("truth", ())) :]
        wrong = {n: tr("none") for n, c in enumerate(session.model.classes) if c.name in spare}
        page.classes.table.show_truth(wrong | matches, names)
        if stale or fault:
            page.show_headline(tr("out of date") if results else "")
            page.bar.say(stale or fault, again=bool(stale) and not self.running)
        else:
            page.show_headline(per_cent(results["ACCURACY"]) if results else "")
            self._explain(session, confusion.get("flattered", False), matches, spare)

    def show_cell(self, session: Session, value: int, words: str) -> None:
        """Draw the pixels of a cell of the matrix, or with 0 no longer."""
        exact, key = _finished_score(), (session.pick_parameters(), session.stamp)
        if not value:
            if exact:
                painting.leave_cell(FIND)
            layers.retire(FIND, layers.CELL)
        elif exact or self._cells[0] == key:
            painting.show_cell(FIND, exact.cells if exact else self._cells[1], value, words)
        elif not self._job.runner.running:

            def found(results: Results) -> None:
                self._cells = key, results["OUTPUT_CELLS"]
                self._page.accuracy.announce_cell()

            wanted = {"OUTPUT_CELLS": QgsProcessing.TEMPORARY_OUTPUT}
            self._start(tr("Finding those pixels…"), session.assess_parameters() | wanted, found)

    def _why_stale(self, session: Session) -> str:
        if not session.truth.layer_id:
            return ""
        if self.running:
            return tr("Scoring against the truth…")
        if session.truth.is_being_edited() and session.counts:
            return tr("The truth is being edited. It is scored again when you save it.")
        return tr("The truth, as it now is, has not been scored.")

    def _explain(
        self, session: Session, flattered: bool, matches: dict[int, str], spare: list[str]
    ) -> None:
        """How the classes with no name of the truth were scored, if there are any."""
        bar, classes = self._page.bar, session.model.classes
        unnamed = any(has_default_name(classes[row]) for row in matches)
        if session.counts is None or not (flattered or unnamed):
            text = ""
            if spare:
                text = tr("No class of the truth is left for {}, which counts as wrong.")
                text = text.format(quoted(spare, 3))
            elif matches and session.led.get(session.k) == session.truth.layer_id:
                text = tr("Merged by this truth, which flatters the score.")
            bar.say(text)
            return
        count = len(session.merged_by_truth())
        merge = tr("Merge to {}").format(count) if count < len(classes) else tr("Name them so")
        if not flattered:
            bar.say(tr("Each unnamed class counts as the truth that its arrow shows."), merge)
            return
        tip = ""
        with suppress(SarmixError):
            paired = session.counts.score(session.fitted, session.groups, Match.ONE_TO_ONE)[1]
            tip = tr("With one class for each truth, the overall accuracy is {}.")
            tip = tip.format(per_cent(paired.scores.overall))
        text = tr("Classes count as their commonest truth, unless named. That flatters the score.")
        bar.say(text, merge, tip=tip)

    def _count(self, session: Session) -> None:
        def give_up() -> None:
            if self._job.has_map():
                self.show(session)

        truth = session.truth
        # This matching cannot fail for want of names, and the counts are the same for all.
        parameters = {"CLASSIFICATION": session.file.path, **truth.parameters()}
        parameters["MATCH"] = int(Match.AUTOMATIC_COMMONEST)
        then = partial(self._counted, session, truth.stamp())
        self._start(tr("Scoring each K against the truth…"), parameters, then, give_up)

    def _counted(self, session: Session, stamp: str, results: Results) -> None:
        self._cells = None, ""
        session.take_counts(results["COUNTS_BY_K"], stamp)
        project = QgsProject.instance()
        dirty = project.isDirty()  # What can be counted again is not worth a question on closing.
        session.save()
        project.setDirty(dirty)
        self.show(session)
        outputs = self._job.outputs
        if finished_map() and not outputs.has_score() and session.k in session.accuracy:
            outputs.assess(self._recipe(session))
            self.show(session)

    def _start(
        self,
        words: str,
        parameters: dict[str, Any],
        then: Callable[[Results], None],
        otherwise: Callable[[], None] = lambda: None,
    ) -> None:
        def ended(action: Callable[..., None], *arguments: Any) -> None:
            self.running = False
            action(*arguments)

        self._job.runner.cancel()
        self._job.panel.status.begin(words)
        self.running = True
        try:
            self._job.runner.start(
                "assess", parameters, partial(ended, then), partial(ended, otherwise)
            )
        except SarmixError:
            ended(otherwise)
            raise


def _finished_score() -> stored_accuracy.Score | None:
    """That of the finished map, while it is the map on show."""
    with suppress(LookupError, TypeError, ValueError):
        if finished_map() and (score := stored_accuracy.load(FIND)):
            return score if json.loads(score.results["CONFUSION"]) else None
    return None
