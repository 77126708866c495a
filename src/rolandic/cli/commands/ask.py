"""`rolandic ask`"""

import json
import signal
import sys
from typing import Annotated

import typer

from rolandic.cli.options.connecting import ControlOption, KeysOption
from rolandic.cli.terminal.questions import PromptPrinter
from rolandic.transport.messages import DEFAULT_ADDRESS, OUTCOMES_IN_WORDS

UNANSWERED, INTERRUPTED = 3, 4  # exit statuses
JSON_FIELDS = {"text", "options", "outcome", "answer", "beliefs", "round"}  # of the ended QuestionStatus


def command(
    text: Annotated[str, typer.Argument(metavar="QUESTION", help="The question, in quotes.")],
    options: Annotated[
        list[str] | None, typer.Argument(metavar="[OPTION]...", help="Two to 32 answers. Default: yes no.")
    ] = None,
    error: Annotated[float, typer.Option(help="The share of wrong answers to allow. Less takes longer.")] = 0.05,
    aloud: Annotated[bool, typer.Option("--aloud", help="Have the dashboard speak it, with time to listen.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the ended question as JSON.")] = False,
    address: Annotated[str, typer.Option("--address", metavar="ADDRESS", help="Where the service publishes.")] = (
        DEFAULT_ADDRESS
    ),
    keys: KeysOption = None,
    control: ControlOption = None,
) -> None:
    """Ask the person in the cap a question, and print the option that they choose.

    The exit status is 0 for an answer, 3 if nobody answered, and 4 if the question was cancelled or the signal was
    lost. Each round's prompt goes to standard error, and shows on the dashboard.
    """
    from rolandic.client import Client

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    prompts = PromptPrinter(sys.stderr)
    with Client(address, keys, control) as client:
        try:
            answer = client.ask(options or ("yes", "no"), text, error=error, aloud=aloud, watch=prompts.show)
        except KeyboardInterrupt:
            raise typer.Exit(INTERRUPTED) from None
    ended = prompts.latest
    assert ended and ended.outcome
    if as_json:
        print(json.dumps(ended.model_dump(include=JSON_FIELDS)))
    elif answer is not None:
        print(answer)
    if answer is None:
        print(OUTCOMES_IN_WORDS[ended.outcome], file=sys.stderr)
        raise typer.Exit(UNANSWERED if ended.outcome == "unanswered" else INTERRUPTED)
