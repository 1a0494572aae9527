"""The commands that list, move and remove people."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from rtbci.cli.app import Call, app, command
from rtbci.messages import Message


class _ListByDefault(TyperGroup):
    """A group of commands that runs `list` when no subcommand is given."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        has_no_subcommand = not args or (args[0].startswith("-") and args[0] != "--help")
        return super().parse_args(ctx, ["list", *args] if has_no_subcommand else args)


people = typer.Typer(
    cls=_ListByDefault, rich_markup_mode=None, help="List people; export, import, rename or remove one."
)
app.add_typer(people, name="people")
Name = Annotated[str, typer.Argument(metavar="NAME")]


@command(group=people, name="list")
def list_people(call: Call) -> None:
    """List everyone, with their model and the size of their folder. `rtbci people` alone does this."""
    from rtbci.errors import FileError
    from rtbci.events import Notice
    from rtbci.people.home import home
    from rtbci.people.person import Person, folders
    from rtbci.workflows.people import describe

    for folder in folders():
        try:
            call.terminal.show(describe(Person(folder)))
        except FileError as error:
            call.terminal.show(Notice(error.message))
    if not folders():
        call.terminal.say(f"There is nobody in {home()} yet. `rtbci console --person NAME` adds someone.")


@command(group=people)
def export(
    call: Call,
    name: Name,
    file: Annotated[Path | None, typer.Argument(metavar="FILE")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="The same as FILE.")] = None,
) -> None:
    """Write all that is a person's into one file."""
    from rtbci.people.archive import export_person

    if (path := file or output) is None:
        raise typer.BadParameter("Give the FILE to write.")
    export_person(name, path)
    call.terminal.say(f"Wrote {path}. It holds the EEG and the texts of {name}, so keep it private.")


@command(group=people, name="import")
def import_(
    call: Call,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    name: Annotated[str | None, typer.Option("--name", metavar="NAME", help="Under another name.")] = None,
) -> None:
    """Add the person that `export` wrote."""
    from rtbci.people.archive import import_person
    from rtbci.workflows.people import describe

    call.terminal.show(describe(import_person(file, name)))


@command(group=people)
def remove(
    call: Call, name: Name, yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False
) -> None:
    """Delete a person, with their models, texts and recordings."""
    from rtbci.errors import RtbciError
    from rtbci.people.archive import remove_person
    from rtbci.people.person import find

    person = find(name)
    if not yes:
        call.terminal.say(f"Delete {person.name} for good, with {person.size_bytes() / 1e6:.1f} MB of files? [y/N]")
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise RtbciError(Message("removal-declined"))
    remove_person(name)
    call.terminal.say(f"Deleted {person.name}.")


@command(group=people)
def rename(call: Call, name: Name, new_name: Annotated[str, typer.Argument(metavar="NEW_NAME")]) -> None:
    """Give a person another name. They keep everything, their bookmark too."""
    from rtbci.people.archive import rename_person
    from rtbci.people.person import find
    from rtbci.workflows.people import describe

    rename_person(name, new_name)
    call.terminal.show(describe(find(new_name)))


@command(group=people)
def adopt(call: Call, name: Name, files: Annotated[list[Path], typer.Argument(metavar="FILE...")]) -> None:
    """Give a person a model with its calibration's recording, a vocabulary.json, or a board."""
    from rtbci.workflows.people import adopt, describe

    call.terminal.show(describe(adopt(name, files)))


@command(group=people)
def restore(call: Call, name: Name) -> None:
    """Go back to the person's model before the present one."""
    from rtbci.people import models
    from rtbci.people.person import held
    from rtbci.workflows.people import describe

    with held(name) as person:
        models.restore(person)
    call.terminal.show(describe(person))


@command(group=people)
def learn(call: Call, name: Name, up_to: Annotated[int | None, typer.Option(hidden=True)] = None) -> None:
    """Let the person's model learn from their sessions now. It does so by itself after each."""
    from rtbci.workflows.learn import learn

    learn(name, call.settings, call.terminal.show, up_to)
