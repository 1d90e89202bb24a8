"""What a benchmark is given: where the data is, and how much work to do."""

from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")

FINALE = "evaluate/asap/Chopin/Sonata_3/4th"
PERFORMANCE = f"{FINALE}/HONG08.mid"
"""Dense and pedalled."""
ETUDE = "evaluate/asap/Chopin/Etudes_op_10/12/Floril02.mid"
QUICK_ITEMS = 4


@dataclass(frozen=True)
class Size(Generic[T]):
    """An amount of work, for a real run and for a quick one."""

    full: T
    quick: T


@dataclass(frozen=True)
class Run:
    data: Path
    is_quick: bool = False
    """A quick run takes a few steps through the same code, only to show that it works."""

    @property
    def performance(self) -> Path:
        return self.data / PERFORMANCE

    def size(self, size: Size[T]) -> T:
        return size.quick if self.is_quick else size.full

    def share_of(self, items: list[T]) -> list[T]:
        """All of them, or the first few in a quick run."""
        return items[:QUICK_ITEMS] if self.is_quick else items

    def all_files(self, pattern: str) -> list[Path]:
        if not (paths := sorted(self.data.glob(pattern))):
            raise FileNotFoundError(f'"{self.data}" has no {pattern}. See docs/figures.md.')
        return paths

    def files(self, pattern: str) -> list[Path]:
        return self.share_of(self.all_files(pattern))
