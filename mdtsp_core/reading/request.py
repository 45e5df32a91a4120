"""What is being read and for whom, with the limits on its size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, some
from ..options import Options
from ..progress import Progress

MOST_FEATURES = 2_000_000
MOST_TABLE_ROWS = 500_000
MOST_TABLE_MB = 100
MOST_TEXT_MB = 500  # GeoJSON, KML and GPX, which must be parsed whole


@dataclass(frozen=True)
class Request:
    role: str  # depots, clients, roads or avoid
    name: str | None  # of the file or layer; a GeoDataFrame has none
    options: Options
    progress: Progress

    @property
    def title(self) -> str:
        kind = "closures" if self.role == "avoid" else self.role
        return f'the {kind} layer "{self.name}"' if self.name else f"the {kind} layer"

    @property
    def chosen_layer(self) -> str | None:
        return getattr(self.options, f"{self.role}_layer")

    def about(self, predicate: str) -> str:
        """A sentence whose subject is the layer."""
        return f"T{self.title[1:]} {predicate}"

    def error(self, predicate: str) -> InputError:
        return InputError(self.about(predicate))

    def damaged(self, cause: object) -> InputError:
        return self.error(
            f"cannot be read: {str(cause).rstrip('. ')}. The file may be damaged or cut short. "
            "Copy or export it again."
        )

    def limit(self, size: float, most: int, unit: str) -> None:
        if size > most:
            raise self.error(
                f"is too large: the limit for its format is {most:,} {unit}. "
                "Save the part that you need as a GeoPackage."
            )

    def choose(self, names: Sequence[str], likely: Sequence[str]) -> str:
        """The layer or sheet that the user named, or else the only likely one."""
        wanted = self.chosen_layer
        if wanted in names:
            return str(wanted)
        if wanted:
            likely = [name for name in names if name.strip().lower() == wanted.strip().lower()]
        if len(likely) == 1:
            return likely[0]
        if not names:
            raise self.error("is empty: its file holds no layer with geometry. Choose another.")
        cause = f'nothing named "{wanted}"' if wanted else "several layers or sheets"
        raise self.error(
            f"is a file with {cause}. Set {Options.title(f'{self.role}_layer')} to one of: "
            f"{some(names, 30)}."
        )
