"""What the commands share in reading their options: the means to declare them, and those that several commands take."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import Any, TypeVar

import click

from vdstools.cli.info_text import ZSTD_NOTE
from vdstools.errors import UsageError
from vdstools.version import __version__

Function = TypeVar("Function", bound=Callable[..., Any])
Decorator = Callable[[Function], Function]

ANY_PATH = click.Path(readable=False)
"""A file, folder or URL. The shell completes it as a path, and the library, not click, says what is wrong with it."""

_DEFAULT_SECTION = "Options"
_FLAG_VALUES = {"true": True, "1": True, "false": False, "0": False}
_END_OF_OPTIONS = "--"


def _fold_case(name: str) -> str:
    """Commands and long options may be in any letter case. Short ones may not: -q and -Q differ."""
    if len(name) > 1:
        return name.lower()
    return name


def _folded_spelling(spelling: str) -> str:
    """The same for an option with its hyphens."""
    if spelling.startswith("--"):
        return spelling.lower()
    return spelling


CONTEXT_SETTINGS = {
    "help_option_names": ["-h", "--help"],
    "max_content_width": 120,
    "token_normalize_func": _fold_case,
}


class Option(click.Option):
    """An option that knows the heading under which the help shows it."""

    def __init__(self, *names: Any, section: str = _DEFAULT_SECTION, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.section = section


class Command(click.Command):
    """A command that shows its options in sections, and takes `--flag=true` and `--flag=false` as OpenVDS's do."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, self._without_flag_values(args))

    def _without_flag_values(self, words: list[str]) -> list[str]:
        """The words with `--flag` in place of `--flag=true`, and without `--flag=false`."""
        flags: dict[str, click.Option] = {}
        for parameter in self.params:
            if isinstance(parameter, click.Option) and parameter.is_flag:
                flags |= dict.fromkeys(map(_folded_spelling, parameter.opts), parameter)

        options_end = words.index(_END_OF_OPTIONS) if _END_OF_OPTIONS in words else len(words)
        plain_words = []
        states: dict[click.Option, bool] = {}
        for word in words[:options_end]:
            name, equals_sign, value = word.partition("=")
            flag = flags.get(_folded_spelling(name))
            is_on = _FLAG_VALUES.get(value.lower()) if equals_sign else True
            if flag is None or is_on is None:
                plain_words.append(word)
                continue
            if states.setdefault(flag, is_on) != is_on:
                raise _conflict_error(flag)
            if is_on:
                plain_words.append(name)
        return plain_words + words[options_end:]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [parameter for parameter in self.get_params(ctx) if isinstance(parameter, click.Option)]
        for section, members in groupby(options, _section_of):
            help_rows = [member.get_help_record(ctx) for member in members]
            shown_rows = [row for row in help_rows if row]  # A hidden option has None.
            if shown_rows:
                with formatter.section(section):
                    formatter.write_dl(shown_rows)


def _section_of(parameter: click.Option) -> str:
    """The heading of an option. Click's own --help and --version have none of their own."""
    if isinstance(parameter, Option):
        return parameter.section
    return _DEFAULT_SECTION


def option(*names: str, **settings: Any) -> Decorator[Any]:
    """`click.option` for an option that can stand in a section of the help, and that drops no value it is given."""
    takes_one_value = not any(settings.get(name) for name in ("is_flag", "flag_value", "multiple", "callback"))
    if takes_one_value:
        # Left to itself, click would keep the last of several values without a word.
        settings |= {"multiple": True, "callback": _only_value}
        if settings.get("default") is not None:
            settings["default"] = (settings["default"],)
    return click.option(*names, cls=Option, **settings)


def _only_value(context: click.Context, parameter: click.Parameter, values: tuple[Any, ...]) -> Any:
    """The value of an option, however often it was repeated, or None if it was left out."""
    is_completing = context.resilient_parsing
    last_one_wins = context.obj is not None and context.obj.is_stand_in
    if len(set(values)) > 1 and not (is_completing or last_one_wins):
        raise _conflict_error(parameter)
    return values[-1] if values else None


def _conflict_error(parameter: click.Parameter) -> UsageError:
    """The values are not shown, since they may hold secrets."""
    name = max(parameter.opts, key=len)
    advice = "give it once"
    if parameter.metavar == "RANGE":
        advice = "give one range, as first:last or first:last:step, and export any other by itself"
    return UsageError(f"{name} is given more than once, with different values", advice=advice)


def flag(*names: str, **settings: Any) -> Decorator[Any]:
    """An `option` that takes no value."""
    return option(*names, is_flag=True, **settings)


def together(*decorators: Decorator[Any], section: str | None = None) -> Decorator[Any]:
    """Several options as one decorator. With `section`, the help shows them under that heading."""

    def add_options(function: Any) -> Any:
        # Click collects the options of a command in this attribute, from the last to the first.
        earlier_count = len(getattr(function, "__click_params__", ()))
        for decorator in reversed(decorators):
            function = decorator(function)
        if section:
            for added_option in function.__click_params__[earlier_count:]:
                added_option.section = section
        return function

    return add_options


def those_given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user gave, so that the library's defaults hold for the others."""
    return {name: value for name, value in options.items() if _is_given(value)}


def _is_given(value: Any) -> bool:
    """Click has None for an absent option, False for an absent flag, and () for an absent one that may be repeated."""
    return value is not None and value is not False and value != ()


# The options that several commands take


def _console_flag(attribute: str, *names: str, **settings: Any) -> Decorator[Any]:
    """A flag that switches on an attribute of the `Console`, and is not passed to the command."""

    def switch_on(context: click.Context, _parameter: object, is_given: bool) -> None:
        console = context.obj
        if is_given and console is not None:
            setattr(console, attribute, True)

    return flag(*names, expose_value=False, callback=switch_on, **settings)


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
scheduler_option = option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
strict_option = flag("--strict", help="Turn warnings into a refusal.")
connection_option = option("--connection", metavar="TEXT", help="OpenVDS connection string for URLs.")
compression_options = together(
    option(
        "--compression-method", metavar="NAME", help=f"None, Zip, RLE, Zstd, Wavelet or WaveletLossless. {ZSTD_NOTE}"
    ),
    option("--tolerance", type=float, metavar="N", help="The loss that Wavelet may cause."),
)
adaptive_options = together(
    option("--adaptive-level", type=int, metavar="N", help="This level, from 0 to 15. `info` lists them."),
    option("--adaptive-tolerance", type=float, metavar="N", help="The coarsest level within this tolerance."),
    option("--adaptive-ratio", type=float, metavar="N", help="The coarsest level within this compression ratio."),
    section="Reading only a part of each wavelet brick (faster, and lossy)",
)


def reading_options(*, hidden: bool = False) -> Decorator[Any]:
    """The options that say how to understand SEG-Y. The command gets them under the names of `ReadOptions`."""
    reading = partial(option, hidden=hidden)
    return together(
        reading(
            "--header-field",
            "header_fields",
            multiple=True,
            metavar="NAME=BYTE",
            help="Move a field, as in inline=9 or x=73:ieee.",
        ),
        reading("--header-format", type=ANY_PATH, metavar="FILE", help="The same from SEGYImport's JSON."),
        reading("-p", "--primary-key", metavar="FIELD", help="The field that orders the survey, such as shot or cdp."),
        reading("-s", "--secondary-key", metavar="FIELD", help="The field that orders traces within it."),
        reading("--2d", "two_d", is_flag=True, help="Read it as a 2D line."),
        reading("--prestack", is_flag=True, help="Read it as prestack."),
        reading("--trace-sequence", is_flag=True, help="Keep the traces in file order, on no grid."),
        reading("--sample-format", metavar="NAME", help="Override the format: IBMFloat, IEEEFloat, Int16, ..."),
        reading("--sample-count", type=int, metavar="N", help="Override the samples per trace."),
        reading("--sample-interval", type=float, metavar="STEP", help="Override the interval, in the sample unit."),
        reading("--sample-start", type=float, metavar="TIME", help="Override the time or depth of the first sample."),
        reading(
            "--sample-unit",
            metavar="ms|m|ft",
            help="The unit of the sample axis. Default: what the file says, or else ms.",
        ),
        reading(
            "-l", "--little-endian", "endianness", flag_value="little", default=None, help="Override the byte order."
        ),
        reading("--data-endianness", metavar="big|little", help="Override the byte order of the samples alone."),
        reading("--scale", type=float, metavar="FACTOR", help="Replace the coordinate scalar: 0.01 or -100 for cm."),
        reading("--crs-wkt", metavar="CRS", help="Well-known text, a file of it, or a code such as EPSG:23031."),
        reading("--allow-truncated", is_flag=True, help="Take the whole traces of a truncated file."),
        # SEGYImport has these too, and no help page shows them.
        flag("--keep-original-order", hidden=True),
        flag("--2d-index-axis", "index_axis", hidden=True),
        option("--segy-survey-coordinate-system-unit", "segy_coordinate_unit", hidden=True),
        option("--survey-coordinate-system-unit", "coordinate_unit", hidden=True),
        section="Reading SEG-Y (all of it is worked out unless given)",
    )
