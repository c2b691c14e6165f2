"""The example files that the help and the manual use, and the command that copies them out."""

from collections.abc import Sequence
from pathlib import Path

from teletraffic.cli.messages import say
from teletraffic.errors import InvalidInputError
from teletraffic.results.cells import visible

NAME = "examples"
QUESTION = "Copy out the example files that the help and the manual use."
ABOUT = "A file that is already there is left as it is."
FOLDER_HELP = f"Where to put them. Default: {NAME}, which is where the examples in the help look."


def _shipped() -> dict[str, Path]:
    """The example files, by their paths within the folder.

    A wheel has it inside the package, and a checkout beside it.
    """
    package = Path(__file__).parent.parent
    folder = package / NAME if (package / NAME).is_dir() else package.parent / NAME
    return {file.relative_to(folder).as_posix(): file for file in sorted(folder.rglob("*")) if file.is_file()}


def copy_to(folder: str) -> None:
    for name, source in _shipped().items():
        copy = Path(folder, name)
        content = source.read_bytes()
        try:
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                with open(copy, "xb") as file:
                    file.write(content)
            elif copy.read_bytes() != content:
                say("warning", f"{copy} differs from the example, and was left as it is")
        except OSError as error:
            raise InvalidInputError(f"cannot write {copy}: {error.strerror}; name another folder") from None
    print(f"{len(_shipped())} example files are in {visible(folder)}")


def hint_for(arguments: Sequence[str]) -> str:
    """What to do if a command line names an example that has not been copied out."""
    named = [argument.partition(f"{NAME}/")[2] for argument in arguments]
    is_missing = any(name and not Path(NAME, name).exists() and name in _shipped() for name in named)
    return f"\nrun teletraffic {NAME} first, to copy the example files here" if is_missing else ""
