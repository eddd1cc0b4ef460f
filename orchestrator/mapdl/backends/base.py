"""What every backend does: a deck in, its log and result file out."""

from abc import ABC, abstractmethod
from pathlib import Path

DECK = "deck.inp"
LOG = "solver.log"
CONSOLE = "console.txt"
RESULTS = "results.txt"


class Backend(ABC):
    name: str
    # A batch is shared among workers only if each gets this many site results to solve.
    least_weight = 200
    # Around each deck, besides those in it.
    clears = 0

    @property
    def must_start(self) -> bool:
        """Whether the next deck has to start MAPDL."""
        return True

    @abstractmethod
    def identity(self) -> str:
        """Differs between solvers whose answers could, and is known without solving."""

    @abstractmethod
    def run(self, folder: Path) -> int:
        """Run DECK in a fresh folder, leave LOG and RESULTS there, and return the exit code.

        Any other files in the folder are ones that the deck reads.
        """

    def close(self) -> None:  # noqa: B027
        """End whatever the backend keeps running between decks, or a deck from another thread."""
