"""Everything a user can set about a method. None leaves the choice to the method."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    target_cov: float | None = Field(None, gt=0, lt=1)
    """Sampling stops at this coefficient of variation of pf."""
    max_evaluations: int | None = Field(None, ge=1)
    """The most points at which a method evaluates its model."""
    max_iterations: int | None = Field(None, ge=1)
    """The most rounds that an iterating method takes."""
    samples: int | None = Field(None, ge=2)
    """The size of a level, a first design or a population, as the method has it."""
    sampling: Literal["plain", "lhs", "sobol"] = "plain"
    """How mc draws its points."""
    starts: int | None = Field(None, ge=1)
    """The number of starting points in the search for design points."""
    patience: int | None = Field(None, ge=1)
    """Generations without a new mode after which the selective search widens its sphere."""
    max_radius: float | None = Field(None, gt=0)
    """The largest sphere of the selective search."""
    mode_cutoff: float | None = Field(None, gt=0, lt=1)
    """The selective search ends when new modes are this likely, relative to the likeliest."""
    collapse_model: Literal["solver", "superposition"] | None = None
    """Where limit loads and damage states come from. By default, superposition where exact."""
    max_modes: int = Field(200, ge=1)
    """The most failure sequences to list."""
    branching: Literal["joint", "published"] = "joint"
    """Rank a branch by its whole path, or by the next site alone as Chen et al. do."""
    window: float | None = Field(None, gt=0)
    """Follow branches whose index is at most this far above the best one."""
    max_states: int = Field(1000, ge=1)
    """The most damage states to analyse."""
    pnet_threshold: float = Field(0.7, ge=0, le=1)
    """Modes correlated at least this much form one PNET group."""
