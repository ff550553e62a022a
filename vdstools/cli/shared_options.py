"""What the commands share in reading their options."""

from collections.abc import Callable
from itertools import groupby
from typing import Any, TypeVar

import click

from vdstools.version import __version__

Function = TypeVar("Function", bound=Callable[..., Any])
Decorator = Callable[[Function], Function]

SETTINGS = {
    "help_option_names": ["-h", "--help"],
    "max_content_width": 120,
    "token_normalize_func": lambda token: token.lower() if len(token) > 1 else token,
}


class Option(click.Option):
    def __init__(self, *names: Any, section: str = "Options", **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.section = section


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """The OpenVDS tools also take `--flag=true` and `--flag=false`."""
        flags = {name.lower() for each in self.params if getattr(each, "is_flag", False) for name in each.opts}
        kept = []
        for word in args:
            name, _, value = word.lower().partition("=")
            if name in flags and value in ("true", "false", "1", "0"):
                kept += [name] * (value in ("true", "1"))
            else:
                kept.append(word)
        return super().parse_args(ctx, kept)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        shown = (each for each in self.get_params(ctx) if isinstance(each, click.Option))
        for section, options in groupby(shown, lambda each: getattr(each, "section", "Options")):
            if rows := list(filter(None, (each.get_help_record(ctx) for each in options))):
                with formatter.section(section):
                    formatter.write_dl(rows)


def option(*names: str, **settings: Any) -> Decorator[Any]:
    return click.option(*names, cls=Option, **settings)


def flag(*names: str, **settings: Any) -> Decorator[Any]:
    return option(*names, is_flag=True, **settings)


def together(*decorators: Decorator[Any], section: str | None = None) -> Decorator[Any]:
    """Several options as one decorator, under one heading of the help."""

    def apply(function: Any) -> Any:
        before = len(getattr(function, "__click_params__", ()))
        for decorator in reversed(decorators):
            function = decorator(function)
        for each in function.__click_params__[before:] if section else ():
            each.section = section
        return function

    return apply


def _console_flag(setting: str, *names: str, **settings: Any) -> Decorator[Any]:
    def apply(context: click.Context, _: object, is_given: bool) -> None:
        if is_given and context.obj is not None:
            setattr(context.obj, setting, True)

    return flag(*names, expose_value=False, callback=apply, **settings)


version_option = click.version_option(__version__, "--version", message="%(prog)s %(version)s")
loudness_options = together(
    _console_flag("is_quiet", "-q", "--quiet", help="Print only warnings and errors."),
    _console_flag("is_silent", "-Q", "--very-quiet", hidden=True),
    _console_flag("is_verbose", "-v", "--verbose", help="Also print each decision with its evidence."),
)
output_options = together(
    _console_flag("as_json", "--json", help="Print the result as JSON."),
    _console_flag("as_json", "--json-output", hidden=True),
    loudness_options,
    click.version_option(__version__, "--version", message="vdstools %(version)s", hidden=True),
)
workers_option = option("--workers", type=int, metavar="N", help="Threads to use. Default: the usable CPUs.")
connection_option = option("--connection", metavar="TEXT", help="OpenVDS connection string for URLs.")


def reading_options(*, hidden: bool = False) -> Decorator[Any]:
    """How to understand SEG-Y. The names are those of `ReadOptions`."""

    def shown(*names: str, **settings: Any) -> Decorator[Any]:
        return option(*names, hidden=hidden, **settings)

    return together(
        shown(
            "--header-field",
            "header_fields",
            multiple=True,
            metavar="NAME=BYTE",
            help="Move a field, as in inline=9 or x=73:ieee.",
        ),
        shown(
            "--header-format", type=click.Path(readable=False), metavar="FILE", help="The same from SEGYImport's JSON."
        ),
        shown("-p", "--primary-key", metavar="FIELD", help="The field that orders the survey, such as shot or cdp."),
        shown("-s", "--secondary-key", metavar="FIELD", help="The field that orders traces within it."),
        shown("--2d", "two_d", is_flag=True, help="Read it as a 2D line."),
        shown("--prestack", is_flag=True, help="Read it as prestack."),
        shown("--trace-sequence", is_flag=True, help="Keep the traces in file order, on no grid."),
        shown("--sample-format", metavar="NAME", help="Override the format: IBMFloat, IEEEFloat, Int16, ..."),
        shown("--sample-count", type=int, metavar="N", help="Override the samples per trace."),
        shown("--sample-interval", type=float, metavar="STEP", help="Override the interval, in the sample unit."),
        shown("--sample-start", type=float, metavar="TIME", help="Override the time or depth of the first sample."),
        shown("--sample-unit", metavar="ms|m|ft", help="The unit of the sample axis. Default: ms."),
        shown(
            "-l", "--little-endian", "endianness", flag_value="little", default=None, help="Override the byte order."
        ),
        shown("--data-endianness", metavar="big|little", help="Override the byte order of the samples alone."),
        shown("--scale", type=float, metavar="FACTOR", help="Multiply coordinates by this instead of their scalar."),
        shown("--crs-wkt", metavar="CRS", help="Well-known text, @FILE, or a code such as EPSG:23031."),
        shown("--allow-truncated", is_flag=True, help="Take the whole traces of a truncated file."),
        flag("--2d-index-axis", "index_axis", hidden=True),
        option("--segy-survey-coordinate-system-unit", "segy_coordinate_unit", hidden=True),
        option("--survey-coordinate-system-unit", "coordinate_unit", hidden=True),
        section="Reading SEG-Y (all of it is worked out unless given)",
    )


def those_given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value is not False and value != ()}
