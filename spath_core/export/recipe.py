"""The Python code and the command line that reproduce an analysis."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from spath_core.data.hazards import Hazard
from spath_core.export.answers import SummaryOptions, for_readers
from spath_core.export.document import Analysis
from spath_core.models.settings import Settings
from spath_core.models.steps import Steps, Uniform
from spath_core.posterior.causes import Causes
from spath_core.posterior.groups import Groups
from spath_core.posterior.result import Posterior

SAVED = "analysis.spath"


@dataclass(frozen=True, kw_only=True, eq=False)
class Origin:
    """Where the data came from. With no file, example or truth, they are read from the saved analysis.

    Attributes:
        file: the name of the file that was read.
        example: the name of the shipped example.
        truth: the hazard from which the data were simulated.
        keywords: the other arguments of `read_data`, `example` or `simulate`.
    """

    file: str | None = None
    example: str | None = None
    truth: Hazard | None = None
    keywords: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_table(self) -> bool:
        """Whether the command line can read the data without the saved analysis."""
        return self.file is not None or self.example is not None


def as_python(
    origin: Origin, settings: Settings, *, by: str | None = None, causes: bool | None = None, **asked: Any
) -> str:
    """Write a script that repeats the fit. `asked` holds a level or a profile that is not the default.

    `by` fits groups. For data with causes, `causes` says whether they are fitted apart or together.
    """
    keywords, after = dict(origin.keywords), ""
    if origin.example is not None:
        if reference := keywords.pop("reference", None):
            after = f".with_reference({reference!r})"
        data = _call("example", repr(origin.example), **keywords) + after
    elif origin.file is not None:
        data = _call("read_data", repr(origin.file), **keywords)
    elif origin.truth is not None:
        data = _call("simulate", _qualified(origin.truth), **keywords)
    else:
        data = f"sp.load({SAVED!r}).data"
    changed = _changed(settings)
    prior = [f"prior={_qualified(changed.pop('prior'))}"] if "prior" in changed else []
    name, function, table = "post", "fit", "hazard"
    if by is not None:
        name, function, table = "groups", "fit_groups", "overview"
    elif causes:
        name, function, table = "causes", "fit_causes", "incidence"
    fit = _call(function, "data", *prior, by=by, **changed)
    reading = ", ".join(f"{name}={value!r}" for name, value in asked.items())
    return f"import spath_core as sp\n\ndata = {data}\n{name} = {fit}\nprint({name}.{table}({reading}))\n"


def as_command(origin: Origin, settings: Settings, *, causes: bool | None = None, **asked: Any) -> str:
    """Write a `spath fit` command for a POSIX shell that repeats the fit. Keywords are as in `as_python`."""
    options = dict(origin.keywords) if origin.is_table else {}
    words = [origin.file or SAVED] if origin.example is None else [f"--example={origin.example}"]
    if origin.example is None and words[0].startswith("-"):
        words = [f"./{words[0]}"]
    options |= _changed(settings) | asked | ({"any_cause": True} if causes is False else {})
    if prior := options.pop("prior", None):
        options |= {"prior": prior.family, **prior.given()}
    for name, value in options.items():
        words += _flags(name.replace("_", "-"), value)
    return shlex.join(["spath", "fit", *words])


def recipes(analysis: Analysis, asked: SummaryOptions, origin: Origin) -> list[str]:
    """The Python script and the command that repeat `analysis`, as `for_readers` would describe it."""
    settings = analysis.settings
    chosen: dict[str, Any] = {} if asked.level == SummaryOptions.level else {"level": asked.level}
    if isinstance(analysis, Groups):
        chosen["by"] = analysis.by
    else:
        profile = for_readers(analysis, asked).profile
        chosen |= {} if profile is None else {"profile": profile}
        chosen |= {} if analysis.data.cause is None else {"causes": isinstance(analysis, Causes)}
    if isinstance(analysis, Posterior):
        settings = replace(settings, draws=analysis.n_draws)
    return [write(origin, settings, **chosen) for write in (as_python, as_command)]


def _changed(settings: Settings) -> dict[str, Any]:
    defaults = vars(Settings())
    return {name: value for name, value in vars(settings).items() if value != defaults[name]}


def _qualified(value: object) -> str:
    """The repr of a prior or a hazard, which holds no text of the user's, with `sp.` before each class."""
    return re.sub(r"\b[A-Z]\w+\(", r"sp.\g<0>", repr(value))


def _call(function: str, *written: str, **keywords: Any) -> str:
    arguments = [*written, *(f"{name}={value!r}" for name, value in keywords.items() if value is not None)]
    if len(line := ", ".join(arguments)) > 70:
        line = "\n" + "".join(f"    {argument},\n" for argument in arguments)
    return f"sp.{function}({line})"


def _flags(name: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [f"--{name}" if value else f"--no-{name}"]
    if (
        name in ("event-value", "left-value", "censored-value")
        and isinstance(value, list | tuple)
        and not value
    ):
        value = ""
    elif isinstance(value, Steps):
        parts = (
            [value.edges] if isinstance(value, Uniform) and name == "base" else [value.edges, value.values]
        )
        value = ":".join(",".join(map(repr, part)) for part in parts)
    elif isinstance(value, Mapping):
        value = [f"{key}={level}" for key, level in value.items()]
    return [f"--{name}={item}" for item in (value if isinstance(value, list | tuple) else [value])]
