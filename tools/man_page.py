"""The man page, from the command definitions."""

import re

from teletraffic import __version__
from teletraffic.cli import catalogue, examples
from teletraffic.cli.options import FILE_GROUP, OUTPUT_GROUP, Option, file_help, options_of
from teletraffic.cli.spelling import flag
from teletraffic.quantities.specs import SIMULATION_GROUP
from teletraffic.quantities.units import MEASURES

_STATUSES = {
    "0": "Answered.",
    "1": "Valid, but with no answer: unstable, an unreachable target, or some rows failed.",
    "2": "Invalid input.",
    "3": "With --check, an audit missed its target.",
    "130, 141": "Interrupted, or the reader of the output went away.",
}


def _text(text: str) -> str:
    return re.sub(r"^(?=[.'])", r"\\&", text.replace("\\", r"\e").replace("-", r"\-"), flags=re.MULTILINE)


def _entry(term: str, meaning: str) -> list[str]:
    return [".TP", term, _text(meaning)]


def _options(options: list[Option]) -> list[str]:
    terms = (rf"\fB{_text(', '.join(option.flags))}\fR \fI{_text(option.metavar)}\fR" for option in options)
    return [line for term, option in zip(terms, options, strict=True) for line in _entry(term, option.description)]


def _example(about: str, line: str) -> list[str]:
    return [".PP", ".EX", _text(f"# {about}\nteletraffic {line}"), ".EE"]


def _switches_of_simulations() -> list[str]:
    """Those that only one model has."""
    return [
        line
        for name in catalogue.simulated_names()
        for switch, spec in catalogue.load((name,)).model.SIMULATION_SWITCHES.items()
        for line in _entry(rf"\fB{_text(flag(switch))}\fR", f"For {name} only. {spec.help}")
    ]


def _section(path: tuple[str, ...], common: list[Option]) -> list[str]:
    command, simulated = catalogue.load(path), path[0] == catalogue.SIMULATE
    options = [
        option
        for option in options_of(command)
        if option not in common and (option.group == SIMULATION_GROUP or not simulated)
    ]
    title = f"{path[0]} MODEL ..." if simulated else " ".join(path) + " FILE" * bool(file_help(command))
    lines = [
        f".SS {_text(title)}",
        _text(catalogue.question(path[:1] if simulated else path)),
        ".PP",
        _text(command.help.usage),
    ]
    if command.help.assumptions:
        lines += [".PP", _text(f"Assumptions: {' '.join(command.help.assumptions)}")]
    if simulated:
        lines.append(_text(f"MODEL is one of {', '.join(catalogue.simulated_names())}."))
    elif about_file := file_help(command):
        lines += _entry(r"\fIFILE\fR", about_file)
    lines += _options(options)
    if simulated:
        lines += _switches_of_simulations()
    for about, arguments in command.help.examples:
        lines += _example(about, f"{' '.join(path)} {arguments}")
    return lines


def render() -> str:
    paths = [
        *(path for path in catalogue.paths() if path[0] != catalogue.SIMULATE),
        (catalogue.SIMULATE, catalogue.simulated_names()[0]),
    ]
    every = [options_of(catalogue.load(path)) for path in paths]
    common = [
        option
        for option in every[0]
        if option.group in (OUTPUT_GROUP, FILE_GROUP) and all(option in other for other in every)
    ]
    lines = [
        f'.TH TELETRAFFIC 1 "" "teletraffic {__version__}" "User Commands"',
        *(".nh", ".ad l", ".SH NAME", rf"teletraffic \- {catalogue.ABOUT[0].lower()}{catalogue.ABOUT[1:-1]}"),
        *(".SH SYNOPSIS", r"\fBteletraffic\fR \fICOMMAND\fR [\fIFILE\fR] [\fIOPTIONS\fR]", ".br"),
        r"\fBteletraffic\fR [\fICOMMAND\fR] \fB\-h\fR | \fB\-\-help\fR",
        *(".br", r"\fBteletraffic \-\-version\fR", ".SH DESCRIPTION", _text(catalogue.ABOUT)),
        _text("-h shows one screen of help, and --help all of it."),
        *(line for about, typed in catalogue.FIRST_EXAMPLES for line in _example(about, typed)),
        *(".PP", _text(catalogue.RULE), ".PP"),
        (
            "Data goes to standard output: a table on a terminal, and CSV when piped. Messages go to standard"
            " error: a warning means that the answer may be wrong, and a note is information."
        ),
        "Where an answer may not be exact, its method column says so.",
        ".SH VALUES",
        *(line for kind in MEASURES for line in _entry(rf"\fI{kind.metavar}\fR", f"A {kind.noun}: {kind.example}.")),
        *(".PP", "Any number can be a sweep, which gives a row for each value: 10,20,50 or 1..100 or 1G..10G:500M."),
        ".SH COMMANDS",
        *(line for path in paths for line in _section(path, common)),
        *(f".SS {examples.NAME} [FOLDER]", _text(f"{examples.QUESTION} {examples.ABOUT}")),
        *_entry(r"\fIFOLDER\fR", examples.FOLDER_HELP),
        *(".SH OPTIONS OF EVERY MODEL", *_options(common), ".SH EXIT STATUS"),
        *(line for status, meaning in _STATUSES.items() for line in _entry(status, meaning)),
        *(
            ".SH ENVIRONMENT",
            *_entry("NO_COLOR", "Turns colour off."),
            *_entry("COLUMNS", "The width of tables and charts."),
        ),
    ]
    return "\n".join(lines) + "\n"
