"""Arguments that several commands share. None stands for the default, which the library knows."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from seeddb.model.keywords import Folder, Machine, QueryKeywords

Command = Callable[..., None]

# What Typer parses, where Python callers may pass more kinds of value.
_PARSED_AS: dict[Any, Any] = {
    Sequence[str] | None: list[str] | None,
    int | str | None: str | None,
    Folder | None: Path | None,
}


def option(help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False)


def keywords(*names: str) -> Callable[[Command], Command]:
    """Give a command the flags of these `QueryKeywords`. It is passed those that the user gave."""

    def extended(command: Command) -> Command:
        @wraps(command)
        def with_flags(**values: Any) -> None:
            command(**{key: value for key, value in values.items() if value is not None or key not in names})

        *declared, _ = inspect.signature(command).parameters.values()
        others = [parameter for parameter in declared if parameter.name not in names]
        with_flags.__dict__["__signature__"] = inspect.Signature([*others, *map(_parameter, names)])
        return with_flags

    return extended


def _parameter(keyword: str) -> inspect.Parameter:
    kind, flag = get_args(QueryKeywords.__annotations__[keyword])
    name = flag.name or "--" + keyword.replace("_", "-")
    parsed = option(flag.help, flag.metavar, name)
    if name.startswith("--no-"):
        parsed.callback = lambda given: False if given else None
    annotation: Any = Annotated[_PARSED_AS.get(kind, kind), parsed]
    return inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


MACHINE = tuple(Machine.__annotations__)
Database = Annotated[Path, typer.Argument(metavar="DB", help="The index file.", readable=False)]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", readable=False, help="Default: standard output."),
]
Eqx = Annotated[bool, option("PAF, SAM: = and X in the CIGAR.", None, "--eqx")]
Cs = Annotated[bool, option("PAF, SAM: add the cs tag.", None, "--cs")]
GenomePrefix = Annotated[
    bool, option("Name sequences genome.sequence, as MAF tools expect.", None, "--genome-prefix")
]
Quiet = Annotated[bool, option("Show only warnings and errors.", None, "--quiet", "-q")]
