"""Outputs appear together when a run succeeds, and not at all when it fails."""

from __future__ import annotations

import errno
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import SarmixError
from .geopackage import layer_names, merge_layers
from .scratch import Scratch
from .style import MARK
from .swap import Swap, check_replaceable
from .vector_style import keep_raster_style

GEOTIFF_SUFFIXES = (".tif", ".tiff")
_VECTOR_SUFFIXES = (".gpkg", ".shp", ".shx", ".dbf", ".geojson", ".json", ".csv", ".fgb", ".kml")
# What GDAL and QGIS keep beside a file, and would take for part of its successor.
_RASTER_SIDECARS = ("{name}.aux.xml", "{name}.ovr", "{name}.msk", "{name}.vat.dbf", "{stem}.tfw")
_SIDECARS = {
    ".tif": _RASTER_SIDECARS,
    ".tiff": _RASTER_SIDECARS,
    ".shp": ("{stem}.prj", "{stem}.qpj", "{stem}.cpg", "{stem}.qix", "{stem}.sbn", "{stem}.sbx"),
    ".csv": ("{stem}.csvt",),
}
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


@dataclass(frozen=True)
class _Output:
    final: Path
    layer: str
    scratch: Scratch

    @property
    def staged(self) -> Path:
        name = f"{self.layer}.gpkg" if self.layer else self.final.name
        return self.scratch.path / "new" / name


class Staging:
    """Hands out paths in hidden folders beside the outputs, and moves their files in at the end.

    Whatever is written beside a staged path (a style, a Shapefile's other parts) moves with it,
    and whatever described the file that it replaces is removed.
    """

    def __init__(self, inputs: Iterable[str | Path] = ()) -> None:
        """No output can replace one of `inputs`."""
        self._outputs: list[_Output] = []
        self._inputs = {Path(path).resolve() for path in inputs}

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        try:
            if error is None:
                self._commit()
        finally:
            for output in self._outputs:
                output.scratch.remove()
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            raise SarmixError(
                f"Cannot write the outputs: {error.strerror}. Make room, or choose another disk."
            ) from error

    def protect(self, path: str | Path) -> None:
        """Name a file that the run reads, so that no output can replace it."""
        self._inputs.add(Path(path).resolve())
        self._refuse_inputs()

    def stage(self, path: str | Path, layer: str = "") -> Path:
        """Where to write the output that is to become `path`.

        With `layer`, `path` is a GeoPackage that keeps its other layers. The staged file is then
        a GeoPackage of one layer, whose name is the file's stem.
        """
        final = Path(path).resolve()
        for other in self._outputs:
            _refuse_clash(other, final, layer)
        try:
            check_replaceable(final)
            if layer and _has_content(final):
                layer_names(final)  # Raises for a file of another kind.
            self._outputs.append(_Output(final, layer, Scratch(final.parent)))
            self._outputs[-1].staged.parent.mkdir()
        except OSError as error:
            raise SarmixError(
                f"Cannot write {path}: {error.strerror}. Choose a file that you may write to, in a "
                "folder that exists."
            ) from error
        self._refuse_inputs()
        return self._outputs[-1].staged

    def staged(self, path: str | Path, layer: str = "") -> Path:
        """What `stage` gave for the same arguments."""
        key = Path(path).resolve(), layer
        return next(each.staged for each in self._outputs if (each.final, each.layer) == key)

    def _refuse_inputs(self) -> None:
        for output in self._outputs:
            for source in self._inputs:
                if _same_file(source, output.final):
                    raise SarmixError(
                        f"{source} is both an input and an output. Choose another output file."
                    )
                if _would_restyle(source, output.final):
                    raise SarmixError(
                        f"The style of {output.final.name} would replace that of the input "
                        f"{source.name}, as both are {source.stem}.qml. Give the output another "
                        "name."
                    )

    def _commit(self) -> None:
        swap = Swap()
        merged: dict[Path, list[Path]] = {}
        try:
            for output in self._outputs:
                if not output.staged.exists():
                    continue
                if output.layer and _has_content(output.final):
                    merged.setdefault(output.final, []).append(output.staged)
                else:
                    self._move_in(output, swap)
            # Last, as a layer cannot be taken back.
            merge_layers(merged)
        except BaseException as error:
            swap.undo()
            if not isinstance(error, OSError):
                raise
            raise SarmixError(
                f"Cannot replace {output.final}: {error.strerror}. If it is open in QGIS or in "
                "another program, close it there, or choose another name."
            ) from error

    def _move_in(self, output: _Output, swap: Swap) -> None:
        final, keep = output.final, output.scratch.path
        for stale in _companions(final):
            if stale not in self._inputs:
                swap.replace(stale, None, keep)
        if not output.layer:
            for file in output.staged.parent.iterdir():
                target = final.with_name(file.name)
                if file == output.staged or self._is_taken(target, final):
                    continue
                if target.suffix == ".qml" and not _is_geotiff(final) and target.exists():
                    keep_raster_style(target, file)
                swap.replace(target, file, keep)
        swap.replace(final, output.staged, keep)

    def _is_taken(self, sidecar: Path, final: Path) -> bool:
        """A table or vector goes without a style sooner than replace the user's."""
        if sidecar.suffix == ".qml" and not _is_geotiff(final):
            return sidecar.is_dir() or _is_users_style(sidecar)
        return sidecar in self._inputs


def remove_raster(path: Path) -> None:
    """With all that describes it."""
    try:
        for file in *_companions(path), path:
            file.unlink(missing_ok=True)
    except OSError as error:
        raise SarmixError(f"Cannot remove {file}: {error.strerror}. Delete it yourself.") from error


def _is_geotiff(path: Path) -> bool:
    return path.suffix.lower() in GEOTIFF_SUFFIXES


def _same_file(one: Path, other: Path) -> bool:
    return one == other or (one.exists() and other.exists() and one.samefile(other))


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _refuse_clash(other: _Output, final: Path, layer: str) -> None:
    if other.final == final:
        if not (layer and other.layer) or layer.lower() == other.layer.lower():
            raise SarmixError(f"Two outputs are both {final}. Give each its own file.")
    elif _is_geotiff(final) and _is_geotiff(other.final) and _style(final) == _style(other.final):
        raise SarmixError(
            f"{other.final.name} and {final.name} would share the style {final.stem}.qml. "
            "Give them different names."
        )


def _style(path: Path) -> Path:
    return path.parent / f"{path.stem}.qml"


def _is_users_style(style: Path) -> bool:
    return style.is_file() and not style.read_bytes().startswith(MARK.encode())


def _would_restyle(source: Path, final: Path) -> bool:
    if not _is_geotiff(final) or source.is_dir() or _style(source) != _style(final):
        return False
    # QGIS ignores a raster's style beside a vector layer, but applies it to another raster.
    is_raster = source.suffix.lower() not in (*_VECTOR_SUFFIXES, ".prj", ".cpg", ".zip")
    return is_raster or _is_users_style(_style(source))


def _companions(final: Path) -> list[Path]:
    patterns = _SIDECARS.get(final.suffix.lower(), ())
    files = [final.with_name(each.format(name=final.name, stem=final.stem)) for each in patterns]
    if _is_geotiff(final) and (final.exists() or not _is_users_style(_style(final))):
        files.append(_style(final))
    return [file for file in files if file.is_file()]
