"""The model file: a zip of a JSON manifest and plain arrays. Opening one runs no code from it."""

import hashlib
import io
import json
import math
import os
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from rolandic import __version__
from rolandic.decoding.fitted import Fitted
from rolandic.decoding.migration import migrate
from rolandic.decoding.online.artifacts import MEASURES
from rolandic.decoding.online.responses import ClassResponses
from rolandic.decoding.online.status import NO_REST
from rolandic.decoding.online.thresholds import Thresholds
from rolandic.decoding.parts import REST, WindowInfo
from rolandic.decoding.recipe import Recipe
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.files.text import write_whole
from rolandic.files.toml import describe_invalid

FORMAT, VERSION = "rolandic-model", 3
MAX_BYTES = 2_000_000_000
RATE_MATCH = 0.01  # rates that differ by less than this share are the same rate


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted method with its thresholds. Get one from `calibrate` or `load_model`, and give it to `Decoder`.

    Attributes
    ----------
    classes : tuple of str
        The movements, then ``"rest"`` if it was cued.
    rate : float
        The sampling rate that it needs, in hertz.
    layout : tuple of str
        Every channel of the calibration.
    channels : tuple of str
        Those that it decodes.
    usable : bool
        Whether its held-out trials showed, beyond luck, a signal for commands or for questions.
    validation : dict
        The held-out figures of its calibration.
    """

    recipe: Recipe
    classes: tuple[str, ...]
    rate: float
    layout: tuple[str, ...]
    channels: tuple[str, ...]
    info: WindowInfo  # what its features see
    thresholds: Thresholds = field(default_factory=Thresholds)
    responses: ClassResponses | None = None  # what questions need
    usable: bool = False
    validation: dict[str, Any] = field(default_factory=dict)
    recordings: tuple[dict[str, str], ...] = ()  # the name and SHA-256 of the samples of each
    arrays: dict[str, Any] = field(default_factory=dict, repr=False)  # `fitted`, as it is stored

    @cached_property
    def fitted(self) -> Fitted:
        return Fitted.from_arrays(self.recipe, self.arrays)

    @property
    def commands(self) -> tuple[str, ...]:
        """The classes that can be commands: all but rest."""
        return tuple(name for name in self.classes if name != REST)

    @property
    def can_answer(self) -> bool:
        """Whether it has the figures that a `Question` needs. A top-up adds them to a model that lacks them."""
        return self.responses is not None

    @property
    def rest_index(self) -> int:
        return self.classes.index(REST) if REST in self.classes else NO_REST

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model file. It is written under a temporary name and renamed, so it is never half written."""
        save_model(self, Path(path))

    def has_seen(self, signal: Floats) -> bool:
        """Whether this is the signal of a recording that the model was calibrated on."""
        return fingerprint(signal) in {recording.get("sha256") for recording in self.recordings}

    def check_rate(self, rate: float, source: str) -> None:
        if not math.isclose(rate, self.rate, rel_tol=RATE_MATCH):
            raise RolandicError(
                f"{source} runs at {rate:g} Hz, but the model was calibrated at {self.rate:g} Hz. "
                "Set the amplifier to that rate, or calibrate again."
            )


_MANIFEST = TypeAdapter(Model)


def fingerprint(signal: Floats) -> str:
    return hashlib.sha256(np.ascontiguousarray(signal).data).hexdigest()


def save_model(model: Model, path: Path) -> None:
    manifest = {"format": FORMAT, "version": VERSION, "written_by": __version__}
    manifest |= _MANIFEST.dump_python(model, mode="json", exclude={"arrays"})
    manifest["array_names"] = sorted(model.arrays)  # some are optional, and must not go missing unnoticed
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("manifest.json", json.dumps(manifest, indent=1))
        for name, array in model.arrays.items():
            stored = io.BytesIO()
            np.save(stored, array, allow_pickle=False)
            archive.writestr(f"{name}.npy", stored.getvalue())
    try:
        _read_model(content, Path(path))
    except RolandicError as error:
        cause = describe_invalid(error.__cause__) if isinstance(error.__cause__, ValidationError) else error.__cause__
        raise RolandicError(f"{path} was not written, since this model would not load again: {cause}.") from error
    write_whole(Path(path), content.getvalue())


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a model file of any release.

    Parameters
    ----------
    path : str or path
        A file from `rolandic calibrate` or `Model.save`.

    Raises
    ------
    RolandicError
        If the file is missing, damaged, or from a newer release.
    """
    return _read_model(Path(path), Path(path))


def _read_model(file: Path | io.BytesIO, path: Path) -> Model:
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise ValueError("too large")
            manifest = json.loads(archive.read("manifest.json"))
            _check_version(manifest, path)
            arrays = {
                name[:-4]: _read_array(archive.read(name)) for name in archive.namelist() if name.endswith(".npy")
            }
        if manifest["version"] > 1 and manifest["array_names"] != sorted(arrays):
            raise ValueError("an array is missing")
        manifest, arrays = migrate(manifest, arrays)
        model = _MANIFEST.validate_python(manifest | {"arrays": arrays})
        _check_shapes(model)
        return model
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise RolandicError(f"Cannot read {path}: {error.strerror}. Make a model with `rolandic calibrate`.") from error
    except ValidationError as error:
        raise RolandicError(f"The model {path} cannot be used: {describe_invalid(error)}.") from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        ArithmeticError,
        LookupError,
        TypeError,
        ValueError,
        RuntimeError,
    ) as error:
        raise RolandicError(f"{path} is damaged or is no Rolandic model. Restore it, or calibrate again.") from error


def _check_version(manifest: dict[str, Any], path: Path) -> None:
    if manifest["format"] != FORMAT:
        raise ValueError("another format")
    if manifest["version"] > VERSION:
        raise RolandicError(
            f"{path} is from a newer version of Rolandic (model format {manifest['version']}; this one reads up to "
            f"{VERSION}). Upgrade Rolandic."
        )


def _read_array(stored: bytes) -> Any:
    try:
        array = np.load(io.BytesIO(stored), allow_pickle=False)
    except MemoryError as error:
        raise ValueError("an array's header claims more than it holds") from error
    if array.dtype.kind not in "biuf" or np.isnan(array).any():
        raise ValueError("not numbers")
    return array.copy(order="C")


def _check_shapes(model: Model) -> None:
    """Raise ValueError if the arrays do not suit the manifest, since kernels do not check their bounds."""
    signal = model.fitted.signal
    filters = signal.filters
    classes = len(model.classes)
    expected = [
        (signal.projection, (len(model.info.channels), len(model.channels))),
        (signal.taper, (model.info.samples,)),
        (signal.usual_power, (len(model.channels),)),
        *((setting, (len(MEASURES),)) for setting in signal.gate),
        (filters.broad, (len(filters.broad), 6)),
        (filters.band, (len(filters.band), 6)),
        (filters.bursts, (3, filters.bursts.shape[1], 6)),
    ]
    if any(array.shape != shape for array, shape in expected):
        raise ValueError("the arrays do not match the manifest")
    if not set(model.channels) <= set(model.layout) or filters.decimation < 1 or not model.rate > 0:
        raise ValueError("the manifest contradicts itself")
    if not signal.recentring_seconds >= 1 or REST in model.classes[:-1]:
        raise ValueError("the manifest contradicts itself")
    if (model.thresholds.lead is None) == (REST in model.classes) or classes < 2:
        raise ValueError("the thresholds do not suit the classes")
    if model.responses and len(model.responses.trials) != classes:
        raise ValueError("the responses do not suit the classes")
