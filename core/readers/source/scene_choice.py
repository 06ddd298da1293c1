"""Which of a container's rasters are its scene, where that is plain."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...base.words import listed
from ...scene.dates import polarisation
from .channel_names import other_layer
from .containers import Entry
from .file_dates import file_date, first_date
from .hints import CALIBRATED
from .names import is_picture_name, name_in, words_of
from .other_layers import is_backscatter
from .subdatasets import Subdataset
from .terms import in_order, is_cross_term, term_of

_PART = re.compile(r"\b(i|q|re|im|real|imag)\b")


def choose_scene(container: str, entries: Sequence[Entry], progress: Progress) -> list[Entry]:
    """A raster for each polarisation and date, in the order of time."""
    possible = [each for each in main_band(entries, progress) if _may_be_backscatter(each)]
    chosen = _by_name(possible) or possible or list(entries[: len(entries) == 1])
    keys = {(_date(each), _polarisation(each), _part(each)) for each in chosen}
    arrays = {(each.group, _date(each)) for each in chosen if Subdataset.of(each.source)}
    if not chosen or len(keys) < len(chosen) or len(arrays) > len({date for _, date in arrays}):
        raise _ambiguous(container, chosen, entries)
    if others := [each.title for each in entries if each not in chosen and not _is_term(each)]:
        progress.info(f"Left out of {container}: {listed(list(dict.fromkeys(others)), 6)}.")
    order = [*in_order([_polarisation(each) for each in chosen]), ""]
    return sorted(chosen, key=lambda each: (_date(each), order.index(_polarisation(each))))


def main_band(entries: Sequence[Entry], progress: Progress) -> list[Entry]:
    """Without NISAR's frequency B where there is A, which has the finer pixels."""
    groups = {each.group for each in entries if _is_term(each)}
    sides = {g for g in groups if g.endswith("/frequencyB") and f"{g[:-1]}A" in groups}
    for side in sides:
        source = next(each.source for each in entries if each.group == side)
        progress.info(
            f"Frequency A is read. For frequency B, give {source.rpartition('/')[0]} as INPUT."
        )
    return [each for each in entries if each.group not in sides]


def _is_term(entry: Entry) -> bool:
    return bool(term_of(entry.title))


def _may_be_backscatter(entry: Entry) -> bool:
    if is_cross_term(name_in(entry.source)) or is_picture_name(entry.title):
        return False
    if Subdataset.of(entry.source):
        return is_backscatter(entry.title)
    return not other_layer(entry.source) and is_backscatter(name_in(entry.source))


def _by_name(entries: Sequence[Entry]) -> list[Entry]:
    """Those whose names say most clearly that they are backscatter."""
    return (
        [each for each in entries if Subdataset.of(each.source) and _is_term(each)]
        or [each for each in entries if _polarisation(each)]
        or [each for each in entries if CALIBRATED.search(words_of(each.title))]
    )


def _polarisation(entry: Entry) -> str:
    name = name_in(entry.source)
    return term_of(name) or polarisation(name)


def _part(entry: Entry) -> tuple[str, ...]:
    return tuple(_PART.findall(words_of(entry.title)))


def _date(entry: Entry) -> str:
    if Subdataset.of(entry.source):
        return first_date([entry.title, entry.group])
    return file_date(entry.source, {})


def _ambiguous(container: str, likely: Sequence[Entry], entries: Sequence[Entry]) -> SarmixError:
    if not entries:
        return SarmixError(
            f"{container} holds no scene. Choose a file of backscatter: for an OPERA RTC product, "
            "that is the GeoTIFF of each polarisation."
        )
    shown = sorted(likely or entries, key=lambda each: -each.pixels)
    names = listed([each.source for each in shown], 8)
    kind = "rasters" if entries[0].title and not Subdataset.of(entries[0].source) else "subdatasets"
    fault = f"holds {len(likely)} that may be the scene" if likely else "names none as backscatter"
    return SarmixError(
        f"{container} has several {kind}, and {fault}. Give one as INPUT, and any others of the "
        f"same place as MORE_INPUTS. Choose one of its {kind}: {names}"
    )
