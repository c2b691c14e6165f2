"""The Typer application, built from the catalogue."""

import inspect
import sys
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import typer

from teletraffic.cli import catalogue, examples, mistakes, runner, short_help
from teletraffic.cli.catalogue import Command
from teletraffic.cli.messages import say
from teletraffic.cli.options import Option, file_help, options_of, other_spellings, spelling_of
from teletraffic.cli.spelling import flag
from teletraffic.cli.statuses import INVALID_INPUT, NO_ANSWER, PIPE_CLOSED
from teletraffic.errors import InvalidInputError, NoAnswerError, TeletrafficError
from teletraffic.version import __version__

_NO_VALUE = " "  # as a metavar, or Typer's help would show <bool> beside every switch


def _print_help(context: typer.Context, asked: bool) -> None:
    if asked:
        print(context.get_help(), end="")
        raise typer.Exit


def _printer(text: Callable[[], str]) -> Callable[[bool], None]:
    def print_if(asked: bool) -> None:
        if asked:
            print(text())
            raise typer.Exit

    return print_if


def _eager(*names: str, help: str, callback: Callable[..., None]) -> Any:
    return typer.Option(
        False, *names, metavar=_NO_VALUE, help=help, callback=callback, is_eager=True, show_default=False
    )


def _short_help(text: Callable[[], str]) -> Any:
    return _eager("-h", help="Show one screen of help and exit.", callback=_printer(text))


_HELP = _eager("--help", help="Show this help and exit.", callback=_print_help)
_ONLY_HELP = _eager("--help", "-h", help="Show this help and exit.", callback=_print_help)  # where it is short anyway
_SHORT_OVERVIEW = _short_help(short_help.overview)
_FOLDER = typer.Argument(examples.NAME, metavar="FOLDER", help=examples.FOLDER_HELP, show_default=False)
_VERSION = _eager(
    "--version", help="Show the version and exit.", callback=_printer(lambda: f"teletraffic {__version__}")
)


def _parameter(option: Option) -> inspect.Parameter:
    annotation: object = bool
    if option.metavar:
        annotation = list[str] | None if option.repeats else str | None
    default = typer.Option(
        None if option.metavar else False,
        *option.flags,
        metavar=option.metavar or _NO_VALUE,
        help=option.description,
        rich_help_panel=option.group,
        show_default=False,
    )
    # The trailing underscore lets `class` be a name.
    return inspect.Parameter(option.name + "_", inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _options_in_play(command: Command, arguments: Sequence[str]) -> list[Option]:
    """Typer takes a while over each option, so it is told of all only when it has to list them or suggest one."""
    options = options_of(command)
    named = {argument.partition("=")[0] for argument in arguments if argument.startswith("-")}
    if unknown := named - {"-", *(word for option in options for word in option.flags)}:
        options += [option for option in other_spellings(command) if flag(option.name) in unknown]
    if named and named - {"-"} <= {word for option in options for word in option.flags}:
        return [option for option in options if not named.isdisjoint(option.flags)]
    return options


def _warn_of_repeats(options: Sequence[Option], words: Sequence[str]) -> None:
    for option in options:
        if option.metavar and not option.repeats and words.count(flag(option.name)) > 1:
            say("warning", f"{flag(option.name)} is given more than once, and only the last counts{_several(option)}")


def _several(option: Option) -> str:
    """How to give an option several numbers, if it takes numbers."""
    if option.spec is None or option.spec.kind is None or option.spec.text:
        return ""
    return "; join them with commas to compare them" + (", or with + to add them up" if option.spec.adds_up else "")


def _callback(path: tuple[str, ...], command: Command, arguments: Sequence[str]) -> Callable[..., int]:
    words = [argument.partition("=")[0] for argument in arguments]

    def position(name: str) -> int:
        return words.index(flag(name)) if flag(name) in words else len(words)

    def invoke(**typed: Any) -> int:
        given = {name.removesuffix("_"): value for name, value in typed.items() if value not in (None, False, [])}
        try:
            _warn_of_repeats(options, words)
            flags = {name: given[name] for name in sorted(given, key=position)}
            return runner.Run(command, flags, ["teletraffic", *path, *arguments]).finish()
        except BrokenPipeError:  # caught here, since Typer would report it as status 1, which means no answer
            return PIPE_CLOSED

    options = _options_in_play(command, arguments)
    parameters = [_parameter(option) for option in options]
    parameters.append(inspect.Parameter("help_", inspect.Parameter.KEYWORD_ONLY, default=_HELP, annotation=bool))
    in_short = _short_help(partial(short_help.of_command, path, command))
    parameters.append(inspect.Parameter("h_", inspect.Parameter.KEYWORD_ONLY, default=in_short, annotation=bool))
    if about_file := file_help(command):
        are_several = command.model.FILE_KIND.is_measured
        default = typer.Argument(
            None, metavar="FILE..." if are_several else "FILE", help=about_file, show_default=False
        )
        name, annotation = ("files_", list[str] | None) if are_several else ("file_", str | None)
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
        )
    invoke.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    invoke.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return invoke


def _example(about: str, line: str) -> str:
    return f"[dim]# {about}[/dim]\nteletraffic {line}"


def _help(path: tuple[str, ...], command: Command) -> str:
    help = command.help
    paragraphs = [catalogue.question(path), help.usage]
    if help.examples:
        has_files = any(f"{examples.NAME}/" in arguments for _, arguments in help.examples)
        paragraphs.append(
            "[bold]Examples[/bold]" + (f" (teletraffic {examples.NAME} copies out their files)" if has_files else "")
        )
    paragraphs += [_example(about, f"{' '.join(path)} {arguments}") for about, arguments in help.examples]
    if help.assumptions:
        paragraphs.append(f"[bold]Assumptions[/bold]\n{' '.join(help.assumptions)}")
    return "\n\n".join(paragraphs)


def _with_implied_values(command: Command, arguments: Sequence[str]) -> list[str]:
    """An option such as --weekdays may stand alone. What follows it is its value only if it reads as one."""
    texts = {flag(name): spec.text for name, spec in command.model.specs().items() if spec.text and spec.text.alone}
    completed = list(arguments)
    for place, (argument, following) in enumerate(pairwise([*arguments, "-"])):
        if text := texts.get(argument):
            try:
                text.read(following)
            except InvalidInputError:
                completed[place] = f"{argument}={text.alone}"
    return completed


def _single_command(path: tuple[str, ...], arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False)
    command = catalogue.load(path)
    app.command(help=_help(path, command), add_help_option=False)(_callback(path, command, arguments))
    return app


def _family(family: str) -> typer.Typer:
    app = typer.Typer()
    about = f"{catalogue.question((family,))}\n\n{catalogue.FAMILIES[family]}"

    @app.callback(help=about, subcommand_metavar="MODEL [ARGS]...", add_help_option=False)
    def options(help: bool = _ONLY_HELP) -> None:
        pass

    return app


def _overview(arguments: Sequence[str]) -> typer.Typer:
    """Lists the commands. It runs no model: a line that names one goes straight to that."""
    epilog = "teletraffic COMMAND -h shows a command's examples and common options, and --help all about it."
    app = typer.Typer(add_completion=False)

    opening = [catalogue.ABOUT, *(_example(*each) for each in catalogue.FIRST_EXAMPLES), catalogue.RULE]

    @app.callback(help="\n\n".join(opening), epilog=epilog, add_help_option=False)
    def options(version: bool = _VERSION, help: bool = _HELP, short: bool = _SHORT_OVERVIEW) -> None:
        pass

    def misplaced() -> None:
        raise InvalidInputError("the command must come first, as in: teletraffic erlang-b --traffic 100 --blocking 1%")

    for name in catalogue.names():
        app.command(name, help=catalogue.question((name,)), rich_help_panel=catalogue.job(name))(misplaced)
    for family in catalogue.FAMILIES:
        members = _family(family)
        for name in catalogue.members(family) if family in arguments else ():  # which may import every model
            members.command(name, help=catalogue.question((family, name)))(misplaced)
        app.add_typer(members, name=family, rich_help_panel=catalogue.job(family))

    @app.command(
        examples.NAME,
        help=f"{examples.QUESTION}\n\n{examples.ABOUT}",
        rich_help_panel=catalogue.job(examples.NAME),
        add_help_option=False,
    )
    def copy_examples(folder: str = _FOLDER, help: bool = _ONLY_HELP) -> None:
        examples.copy_to(folder)

    return app


def _report_usage(error: typer.TyperException, path: tuple[str, ...], arguments: Sequence[str]) -> None:
    typed = getattr(error, "option_name", None)
    message = error.format_message()
    if path and typed:
        message = mistakes.of_option(typed, path) or message
    elif path and "extra argument" in message and (meant := mistakes.with_flags_for_numbers(arguments, path)):
        say("error", "each number needs its flag; did you mean this?", meant)
        return
    say("error", f"{message}\nsee {' '.join(('teletraffic', *path))} --help")


def _report(error: TeletrafficError, path: tuple[str, ...], hint: str = "") -> None:
    spell = spelling_of(catalogue.load(path)) if path else str
    say("error", spell(str(error)) + hint, *getattr(error, "__notes__", ()))


def dispatch(arguments: Sequence[str]) -> int:
    path = catalogue.path_of(arguments)
    rest = list(arguments[len(path) :])
    if not path and rest in ([], *([family] for family in catalogue.FAMILIES)):
        rest.append("--help")
    try:
        if path:
            rest = _with_implied_values(catalogue.load(path), rest)
        app = _single_command(path, rest) if path else _overview(rest)
        return int(typer.main.get_command(app).main(rest, " ".join(("teletraffic", *path)), standalone_mode=False) or 0)
    except typer.TyperException as error:
        _report_usage(error, path, rest)
    except InvalidInputError as error:
        _report(error, path, examples.hint_for(rest))
    except NoAnswerError as error:
        _report(error, path)
        return NO_ANSWER
    except MemoryError:
        say("error", "there is not enough memory for this problem; make it smaller")
        return NO_ANSWER
    except OSError as error:
        say("error", f"cannot go on: {error.strerror or error}")
    finally:
        sys.stderr.flush()
    return INVALID_INPUT
