"""A whole study, as read from a file or built in code."""

import re
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, Field, PrivateAttr, ValidationError, field_validator

from orchestrator.errors import StudyError, prefixed
from orchestrator.methods.settings import Settings
from orchestrator.study.checks import find_problems
from orchestrator.study.failure import Failure
from orchestrator.study.fields import Table
from orchestrator.study.messages import describe, join_problems
from orchestrator.study.section import Section
from orchestrator.study.structure import Layout, Load
from orchestrator.study.tables.reading import TableReader
from orchestrator.study.variables import Correlation, Variable
from orchestrator.text import codec_of

_Options = TypeVar("_Options", bound=BaseModel)


class Analysis(Settings):
    """The method and its settings."""

    method: str | None = None
    target_beta: float | None = None
    """The index that the structure should reach, for the summary and the report."""
    seed: int = Field(0, ge=0)

    @property
    def asks_for_limit_analysis(self) -> bool:
        """Whether it wants the solver's own. Of unzip, the same setting asks for elastic solves."""
        return self.collapse_model == "solver" and self.method != "unzip"


class SolverOptions(Table):
    """Which solver runs the decks, and how."""

    backend: Literal["standin", "batch", "grpc"] = "standin"
    executable: Path | None = None
    """The MAPDL executable. By default the newest full product is found."""
    address: str | None = None
    """HOST:PORT of a running MAPDL to attach to, over gRPC."""
    transport: str | None = None
    """The gRPC transport: uds, wnua, insecure or mtls."""
    clear_server: bool = False
    """Allow clearing the model that an attached server holds."""
    timeout: float | None = Field(None, gt=0)
    """Seconds that one deck may take."""
    workers: int | None = Field(None, ge=1, le=1024)
    """The most solvers at once. Each holds a licence."""
    scheduler: str | None = None
    """The address of a Dask scheduler."""
    licence: str | None = None
    """The licence that MAPDL takes, by the name that its -p flag knows, such as mech_2."""
    ekill: bool | None = None
    """Whether members are removed by EKILL. By default they are, if the licence has it."""
    licence_wait: float = Field(60, ge=0)
    """Seconds to wait while all licences are in use."""
    templates: Path | None = None
    """A folder whose templates replace the shipped ones of the same name."""

    @field_validator("licence")
    @classmethod
    def _one_word(cls, licence: str | None) -> str | None:
        if licence is not None and not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.-]*", licence):
            raise ValueError(
                f"'{licence:.60}' cannot be a licence; give the one word that MAPDL's flag -p "
                "takes, such as ansys or mech_2"
            )
        return licence


class Study(Table):
    """A reliability problem. The keyword arguments are the tables of a study file."""

    format: Literal[1] = 1
    encoding: str | None = None
    """The code page, such as "GBK", of the study, its tables and its deck, unless Unicode."""
    title: str = ""
    assumed: list[str] = []
    """Entries that nobody has confirmed yet. Results warn of them, and judge no target."""
    variables: dict[str, Variable] = Field({}, max_length=2000)
    correlations: list[Correlation] = []
    sections: dict[str, Section] = {}
    structure: Layout | None = None
    failure: Failure = Failure()
    analysis: Analysis = Analysis()
    solver: SolverOptions = SolverOptions()
    _source: Path | None = PrivateAttr(None)
    _notes: tuple[str, ...] = PrivateAttr(())

    def __init__(self, /, **tables: Any) -> None:
        reader = _table_reader(tables)
        try:
            # As BaseModel.__init__ does, which takes no context.
            self.__pydantic_validator__.validate_python(tables, self_instance=self, context=reader)
        except ValidationError as error:
            raise StudyError(join_problems(describe(error, Study, tables))) from None
        if problems := list(find_problems(self)):
            raise StudyError(join_problems(problems))
        self._notes = tuple(reader.notes)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading its files. Results have these as warnings."""
        return self._notes

    @property
    def source(self) -> Path | None:
        """The file that the study was read from."""
        return self._source

    @property
    def layout(self) -> Layout:
        if self.structure is None:
            raise StudyError("structure: is missing; add it")
        return self.structure

    @property
    def all_loads(self) -> list[Load]:
        """The loads of the structure, then those of the load cases of fatigue."""
        cases = self.failure.fatigue.load_cases if self.failure.fatigue else []
        return [*(self.structure.loads if self.structure else ()), *chain(*cases)]


def _table_reader(tables: dict[str, Any]) -> TableReader:
    """Tables in files are read during validation, so this takes the study as it is given."""
    named = (tables.get(key) for key in ("sections", "variables"))
    names = {str(name) for table in named if isinstance(table, Mapping) for name in table}
    encoding = tables.get("encoding")
    if not isinstance(encoding, str):
        return TableReader(names=names)
    with prefixed("encoding: "):
        codec_of(encoding)
    return TableReader(encoding, names)


def overridden(table: _Options, **changes: Any) -> _Options:
    """A table with the values of flags or arguments in place of its own. None changes nothing."""
    given = {key: value for key, value in changes.items() if value is not None}
    try:
        return table.model_validate(table.model_dump(exclude_unset=True) | given)
    except ValidationError as error:
        problems = (f"option {problem}" for problem in describe(error, type(table), given))
        raise StudyError(join_problems(problems)) from None
