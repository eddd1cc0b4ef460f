"""Every method by kind of failure and name. A new method is a module and a row."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from orchestrator.estimates import Estimate
from orchestrator.methods.settings import Settings


@dataclass(frozen=True)
class Method:
    """`function` is `module:name` under methods/, imported late to keep start-up short.

    `model` names what it is given: a method of `Problem`. `settings` are the ones that it reads.
    `errors` are those that its confidence interval allows for.
    """

    function: str
    model: str
    settings: str
    errors: str = "sampling error"

    def load(self) -> Callable[[Any, Settings, np.random.Generator], Estimate]:
        module, name = self.function.split(":")
        found: Callable[..., Estimate] = getattr(import_module(f"{__package__}.{module}"), name)
        return found


_SAMPLING = "target_cov max_evaluations"
_ITERATING = "max_iterations max_evaluations"
_SEARCHING = f"{_SAMPLING} samples max_modes patience max_radius mode_cutoff collapse_model"

METHODS: dict[str, dict[str, Method]] = {
    "collapse": {
        "unzip": Method(
            "unzip.method:unzip",
            "damaged",
            "target_cov max_modes branching window max_states pnet_threshold collapse_model",
            "sampling error, the surfaces and what the search left open",
        ),
        "influence": Method(
            "influence.method:influence", "superposed", f"{_SAMPLING} max_modes pnet_threshold"
        ),
        "corrected": Method(
            "corrected.method:corrected",
            "corrected",
            "max_evaluations samples max_modes",
            "sampling error and the correction's error on fresh analyses",
        ),
        "mc": Method(
            "sampling.monte_carlo:monte_carlo",
            "collapse",
            f"{_SAMPLING} sampling collapse_model max_modes",
        ),
        "subset": Method(
            "sampling.subset:subset", "collapse", f"{_SAMPLING} samples collapse_model max_modes"
        ),
        "mrs": Method(
            "mrs.method:mrs", "collapse", f"{_ITERATING} samples collapse_model max_modes"
        ),
        "hdm": Method(
            "hdm.method:hdm_collapse", "collapse", f"{_SAMPLING} samples collapse_model max_modes"
        ),
        "selective": Method("selective.method:selective", "collapse", _SEARCHING),
    },
    "fatigue": {
        "selective": Method("selective.method:selective", "fatigue", _SEARCHING),
        "mc": Method(
            "sampling.monte_carlo:monte_carlo",
            "fatigue",
            f"{_SAMPLING} sampling collapse_model max_modes",
        ),
    },
    "limit states": {
        "hdm": Method(
            "hdm.method:hdm_limit_states", "limit_states", f"{_SAMPLING} samples max_modes"
        ),
        "form": Method("form.method:form", "solver_branches", f"{_ITERATING} starts"),
        "sorm": Method("form.sorm:sorm", "solver_branches", f"{_ITERATING} starts"),
        "rsm": Method("rsm.classic:rsm", "limit_states", _ITERATING),
        "imprsm": Method("rsm.improved:imprsm", "limit_states", _ITERATING),
        "mc": Method("sampling.monte_carlo:monte_carlo", "limit_states", f"{_SAMPLING} sampling"),
        "importance": Method(
            "sampling.importance:importance",
            "solver_branches",
            f"{_SAMPLING} max_iterations starts",
        ),
        "subset": Method("sampling.subset:subset", "limit_states", f"{_SAMPLING} samples"),
        "robust": Method("sampling.robust:robust", "limit_states", _SAMPLING),
        "active": Method(
            "active.method:active",
            "branches",
            f"{_SAMPLING} max_iterations samples",
            "the surrogate's error and sampling error",
        ),
    },
}
