"""Turns a function into a command: shared options, settings, and one message for any failure."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

import rtbci
from rtbci.cli.options import EVERYWHERE, Option
from rtbci.errors import RtbciError, SettingsError, explain
from rtbci.messages import Message

if TYPE_CHECKING:
    from rtbci.cli.terminal import Terminal
    from rtbci.config import Settings

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@dataclass(frozen=True)
class Call:
    """One call of a command: its settings, its terminal and its shared options. It is each command's first argument."""

    settings: "Settings"
    terminal: "Terminal"
    options: dict[str, Any]  # the shared ones, by name
    given: dict[str, Any] = field(default_factory=dict)  # the settings that the options and --config have changed
    notices: list[Message] = field(default_factory=list)  # about the settings, for a person's session to give

    def changing(self, changes: dict[str, Any]) -> "Call":
        """A copy with these settings changed, by dotted key. A value of None changes nothing."""
        named = {key: value for key, value in changes.items() if value is not None}
        return replace(self, settings=self.settings.replace(named), given=self.given | named)


@app.callback(invoke_without_command=True)
def _root(version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    """A real-time brain-computer interface. Start with `rtbci demo`."""
    if version:
        print(f"rtbci {rtbci.__version__}")


def command(
    *shared: Option, group: typer.Typer = app, name: str | None = None
) -> Callable[[Callable[..., None]], None]:
    """Register the decorated function as a command, with these shared options besides its own.

    The function gets a `Call` as its first argument. Any error ends the command with one message and the status 1.
    """
    shared = (*shared, *EVERYWHERE)

    def register(function: Callable[..., None]) -> None:
        def run(**arguments: Any) -> None:
            options = {option.name: arguments.pop(option.name) for option in shared}
            terminal = _terminal(bool(options["json"]))
            try:
                function(_make_call(shared, options, terminal), **arguments)
            except (typer.BadParameter, BrokenPipeError):
                raise
            except (Exception, KeyboardInterrupt) as error:
                if options["verbose"]:
                    raise
                terminal.show_failure(explain(error))
                raise typer.Exit(1) from error

        own = list(inspect.signature(function).parameters.values())[1:]
        run.__signature__ = inspect.Signature([*own, *map(_parameter, shared)])  # type: ignore[attr-defined]
        group.command(name or function.__name__, help=function.__doc__)(run)

    return register


@contextmanager
def wrong_usage() -> Iterator[None]:
    """Treat a `SettingsError` as wrong usage, which has the exit status 2."""
    try:
        yield
    except SettingsError as error:
        raise typer.BadParameter(str(error)) from error


def _parameter(option: Option) -> inspect.Parameter:
    name = option.name.replace("_", "-")
    described = typer.Option(
        f"--{name}/--no-{name}" if option.negatable else f"--{name}", help=option.help, metavar=option.metavar
    )
    annotation = Annotated[option.kind | None, described]  # type: ignore[name-defined]
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _terminal(json: bool) -> "Terminal":
    from rtbci.cli.terminal import Terminal  # slow to import

    terminal = Terminal(json)
    terminal.show_the_log()
    return terminal


def _make_call(shared: tuple[Option, ...], options: dict[str, Any], terminal: "Terminal") -> Call:
    """Load the settings, and apply the options that override them."""
    from rtbci.config import Settings, load_settings
    from rtbci.people.person import exists

    notices = []
    changes = {
        option.setting: option.parse(value) if option.parse else value
        for option in shared
        if option.setting and (value := options[option.name]) is not None
    }
    try:
        settings = load_settings(options["config"])
    except RtbciError as error:
        if options["config"] or not options.get("person") or not exists(options["person"]):
            raise
        # A person has settings of their own, and a file that nobody has named must not keep them from speaking.
        settings = Settings()
        notices.append(Message("going-on-without", what=Message("the-settings-file"), error=error))
    changes |= {f"source.brainflow.{key}": value for key, value in changes.pop("source.brainflow", {}).items()}
    try:
        given = settings.changed() if options["config"] else {}
        return Call(settings, terminal, options, given, notices).changing(changes)
    except SettingsError as error:
        raise typer.BadParameter(error.message.values.get("problem", error.message)) from error
