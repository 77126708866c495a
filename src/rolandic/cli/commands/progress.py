"""`rolandic progress`"""

import json
import threading
from typing import Annotated

import typer

from rolandic.cli.options.pages import PROGRESS_PORT, OpenOption, UsualPortOption, open_in_browser
from rolandic.cli.options.person import FolderOption, NameArgument
from rolandic.cli.terminal.stopping import until_interrupted


def command(
    name: NameArgument,
    folder: FolderOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON, and serve no page.")] = False,
    http_port: UsualPortOption = None,
    open_page: OpenOption = True,
) -> None:
    """Show how a person did on each day of `rolandic start`, and what happened in use."""
    from rolandic.routine.folder import PersonFolder
    from rolandic.routine.progress import progress
    from rolandic.web.progress import serve_progress
    from rolandic.web.server import listen

    person, stop = PersonFolder(name, folder), threading.Event()
    figures = progress(person, person.load())
    if as_json:
        print(json.dumps(figures))
        return
    with listen(http_port, PROGRESS_PORT) as listener, until_interrupted(stop), serve_progress(person, listener) as url:
        print(f"Progress: {url}\nCtrl-C ends.", flush=True)
        if open_page:
            open_in_browser(url)
        while not stop.wait(0.5):  # Windows delivers Ctrl-C only between waits
            pass
