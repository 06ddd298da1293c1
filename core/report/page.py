"""The whole page, and its sections on the map itself."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from string import Template

from ..assess.assessment import Agreement, Assessment, MappedClass
from ..assess.error_tiles import RIGHT_COLOUR, UNASSESSED_COLOUR, WRONG_COLOUR
from ..assess.estimates import Estimates
from ..base.class_names import value_text
from ..classmap.area_table import map_decimals
from ..grid.grid import Grid
from ..grid.placement import spatial_reference
from ..model.model import Model
from ..truth.truth import Truth
from .accuracy import card, class_scores, confusion_matrix, iou_cards, no_interval, score_cards
from .answer import answer, radar_figures
from .courses import courses
from .estimates import error_matrices, estimate_cards, estimated_accuracies, estimated_areas, method
from .fitting import choice_of_k, densities, signatures
from .markup import Markup, figure, join, meter, number, percent, section, swatch, table, tag
from .pictures import Pictures
from .provenance import Provenance
from .settings import settings_table

_TEMPLATE = Path(__file__).parents[2] / "resources" / "report.html"
_LEGEND_ROWS = 30
_FLATTERED = (
    "Classes count as their commonest truth, so several may stand for one. That flatters the score."
)
_MERGED = "Classes were merged. If this truth guided the merging, that flatters the score."
_KEY = re.compile(r"“[^”]*”|\b[A-Z][A-Z_]{3,}\b")
"""What may be a parameter's key. A quoted name is a user's, and is passed over whole."""


@dataclass(frozen=True)
class Report:
    title: str
    grid: Grid
    assessment: Assessment
    pictures: Pictures
    model: Model | None = None
    provenance: Provenance = field(default_factory=Provenance)
    training: Truth | None = None
    accuracy_by_k: Mapping[int, float] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    """The dialog's words for the parameters that warnings and notes name by their keys."""
    day: date = field(default_factory=date.today)

    def html(self) -> str:
        header = tag(
            "header", tag("p.brand", "SARMix report"), tag("h1", self.title), self._facts()
        )
        agreement, estimates = self.assessment.agreement, self.assessment.estimates
        if agreement and estimates:
            parts = self._of_sample(agreement, estimates)
        else:
            parts = self._of_answer() if self.assessment.question else self._of_classes()
        settings = settings_table(self.provenance.settings)
        template = Template(_TEMPLATE.read_text(encoding="utf-8"))
        return template.substitute(title=join([self.title]), body=join([header, parts, settings]))

    def _of_classes(self) -> list[object]:
        agreement, model, criteria = self.assessment.agreement, self.model, self.provenance.criteria
        colours = {item.value: item.colour for item in self.assessment.classes}
        return [
            tag("div.cards", score_cards(agreement) if agreement else self._plain_cards()),
            agreement and [no_interval(), self._warnings(agreement)],
            self._pictures(
                [
                    self._map_figure(),
                    self._radar_figure(),
                    self._errors_figure() if agreement else None,
                ]
            ),
            self._classes(),
            agreement and [class_scores(agreement), confusion_matrix(agreement)],
            model and courses(model, colours),
            criteria and choice_of_k(criteria, len(colours), self.accuracy_by_k),
            model and [signatures(model, colours), densities(model, colours)],
            self._notes("Notes", model, self.training, agreement.truth if agreement else None),
        ]

    def _of_answer(self) -> list[object]:
        """A map of water or of change: what was found, what was assumed, and how good it is."""
        assessment, agreement = self.assessment, self.assessment.agreement
        return [
            answer(assessment),
            self._pictures(radar_figures(assessment, self.pictures) or [self._map_figure()]),
            self._notes("What was assumed", self.model),
            agreement
            and [
                section(
                    "Accuracy",
                    agreement.matching.how,
                    tag("div.cards", iou_cards(agreement), score_cards(agreement)),
                    no_interval(),
                    self._warnings(agreement),
                    tag("div.figures.errors", self._errors_figure()),
                ),
                class_scores(agreement),
                confusion_matrix(agreement),
            ],
            self._classes(),
            self._notes(
                "Notes on the truth", self.training, agreement.truth if agreement else None
            ),
        ]

    def _of_sample(self, agreement: Agreement, estimates: Estimates) -> list[object]:
        """Every figure has its interval, so the scores of plain counts are left out."""
        assessment = self.assessment
        over_radar = radar_figures(assessment, self.pictures) if assessment.question else None
        figures = [*(over_radar or (self._map_figure(), self._radar_figure()))]
        return [
            tag("div.cards", estimate_cards(estimates)),
            self._warnings(agreement),
            estimated_areas(estimates),
            estimated_accuracies(estimates),
            method(estimates),
            self._pictures([*figures, self._errors_figure()]),
            self._classes(),
            error_matrices(estimates, agreement),
            self._notes("Notes", self.model, self.training),
        ]

    def _facts(self) -> Markup:
        crs, agreement = spatial_reference(self.grid.crs), self.assessment.agreement
        facts = [
            f"Written on {self.day.isoformat()}",
            f"{self.grid.width:,} × {self.grid.height:,} pixels",
        ]
        facts.append(f"CRS: {crs.GetName()}" if crs else "no CRS")
        if self.model:
            kind = "supervised" if self.model.supervised else "unsupervised"
            facts.append(
                f"method: {self.model.method}" + ("" if self.model.question else f", {kind}")
            )
        if agreement:
            name, field = agreement.truth.name, agreement.truth.field
            facts.append(f"truth: “{name}”" + (f", field “{field}”" if field else ""))
        return tag("p.lead", " · ".join(facts))

    def _plain_cards(self) -> list[Markup]:
        classes, unit = self.assessment.classes, self.assessment.unit
        largest = max(classes, key=lambda item: item.area)
        total = sum(item.area for item in classes)
        covered = sum(item.pixels for item in classes) / (self.grid.width * self.grid.height)
        return [
            card(str(len(classes)), "Classes", f"The largest is “{largest.name}”."),
            card(
                f"{self._area(total)} {unit}", "Mapped area", f"{percent(covered)} of the raster."
            ),
            card("Not measured", "Accuracy", "Give ground truth to score the map."),
        ]

    def _area(self, area: float) -> str:
        total = sum(item.area for item in self.assessment.classes)
        return number(area, map_decimals(total, self.assessment.unit))

    def _label(self, item: MappedClass) -> str:
        truth = self.assessment.truth_names.get(item.value, item.name)
        own = self.assessment.question or truth == item.name
        return item.name if own else f"{item.name}: {truth}"

    def _map_figure(self) -> Markup:
        classes = self.assessment.classes
        legend = [swatch(item.colour, self._label(item)) for item in classes[:_LEGEND_ROWS]]
        more = "…" if len(classes) > _LEGEND_ROWS else None
        return figure("The map", self.pictures.map_uri(classes), legend, more)

    def _radar_figure(self) -> Markup | None:
        if self.pictures.radar is None:
            return None
        composite = self.pictures.radar.composite
        spans = dict(zip(composite.names, self.pictures.composite_stretches))
        caption = " ".join(
            f"{composite.colours[name].capitalize()}: {name}, {number(low)} to {number(high)} dB."
            for name, (low, high) in spans.items()
        )
        return figure("The radar picture", self.pictures.composite_uri(), caption)

    def _errors_figure(self) -> Markup:
        key = {RIGHT_COLOUR: "Right", WRONG_COLOUR: "Wrong", UNASSESSED_COLOUR: "No truth"}
        note = "The truth is drawn enlarged." if self.pictures.enlarged else None
        keys = [swatch(colour, label) for colour, label in key.items()]
        return figure("Where it is wrong", self.pictures.errors_uri(), keys, note)

    def _pictures(self, figures: Sequence[Markup | None]) -> Markup:
        tilt = "The pictures follow the raster's rows and columns, so up is not north."
        return tag(
            "section",
            tag("div.figures.pictures", figures),
            tag("p.lead", tilt) if self.pictures.tilted else None,
        )

    def _classes(self) -> Markup:
        assessment, agreement = self.assessment, self.assessment.agreement
        classes = assessment.classes
        total = sum(item.area for item in classes) or math.nan
        columns: dict[str, list[object]] = {"Class": [swatch(c.colour, c.name) for c in classes]}
        if agreement:
            names = assessment.truth_names
            columns["Counts as"] = [names.get(c.value, tag("em", "no truth")) for c in classes]
        columns["Value"] = [value_text(c.value).replace("-", "−") for c in classes]
        if assessment.unit != "pixels":
            columns[f"Area, {assessment.unit}"] = [self._area(c.area) for c in classes]
        columns["Pixels"] = [number(c.pixels) for c in classes]
        columns["Share"] = [meter(c.area / total) for c in classes]
        lead = "The area of each class, over the whole map."
        if assessment.unit == "pixels":
            lead = "The raster has no units, so areas are in pixels."
        return section(
            "Classes of the map",
            f"{lead} {agreement.matching.how}" if agreement and not assessment.question else lead,
            table(list(columns), zip(*columns.values()), texts=2 if agreement else 1),
        )

    def _warnings(self, agreement: Agreement) -> Markup | None:
        criteria, flattered = self.provenance.criteria, agreement.matching.flattered
        merged = bool(criteria and self.model and len(self.model.classes) < criteria.chosen)
        warnings = [_FLATTERED if flattered else _MERGED] * (flattered or merged)
        warnings += self.assessment.warnings()
        return tag("ul.warnings", self._items(warnings)) if warnings else None

    def _notes(self, title: str, *sources: Model | Truth | None) -> Markup | None:
        notes = dict.fromkeys(note for source in sources if source for note in source.notes)
        return tag("section", tag("h2", title), tag("ul", self._items(notes))) if notes else None

    def _items(self, lines: Iterable[str]) -> list[Markup]:
        def titled(key: re.Match[str]) -> str:
            return f"“{self.titles[key[0]]}”" if key[0] in self.titles else key[0]

        return [tag("li", _KEY.sub(titled, line)) for line in lines]
