"""The simulated chair in its room, drawn in characters."""

import contextlib
import math
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.live import Live
from rich.text import Text

from rolandic.bridges.chair_model import ChairModel
from rolandic.simulation.room import Point, Room

_COLUMNS_A_METRE = 5.0
_ROWS_A_METRE = 2.5  # a character is twice as high as it is wide
_ARROWS = "↑↗→↘↓↙←↖"
_MODES = {None: "no bridge", "S": "parked", "D": "armed", "E": "EMERGENCY STOP"}


def chair_line(chair: ChairModel) -> str:
    """What the motors are told, and where the chair is."""
    body = chair.body
    line = f"{_MODES[chair.now.mode]}, speed {chair.now.speed}, turn {chair.now.turn}, "
    line += f"at ({body.x:.2f}, {body.y:.2f}) m, heading {round(math.degrees(body.heading)) % 360}"
    return f"{line}, {body.bumps} bumps" if chair.room else line


class _Map:
    """The room from above, with the way that the chair has come."""

    def __init__(self, room: Room) -> None:
        xs, ys = zip(*(end for wall in room.walls for end in wall), strict=True)
        self._left = min(xs)
        self._top = max(ys)
        last_row, last_column = self._cell((max(xs), min(ys)))
        self._cells = [[" "] * (last_column + 1) for _ in range(last_row + 1)]
        for start, end in room.walls:
            count = math.ceil(2 * _COLUMNS_A_METRE * math.dist(start, end))
            for share in (index / count for index in range(count + 1)):
                self._mark((start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])), "#")
        self._mark(room.goal, "X")

    def draw(self, place: Point, heading: float) -> str:
        self._mark(place, _ARROWS[round(heading / math.tau * len(_ARROWS)) % len(_ARROWS)])
        picture = "\n".join(map("".join, self._cells))
        self._mark(place, ".")
        return picture

    def _cell(self, place: Point) -> tuple[int, int]:
        return round((self._top - place[1]) * _ROWS_A_METRE), round((place[0] - self._left) * _COLUMNS_A_METRE)

    def _mark(self, place: Point, character: str) -> None:
        row, column = self._cell(place)
        self._cells[row][column] = character


@contextlib.contextmanager
def showing(chair: ChairModel) -> Iterator[Callable[[str], None]]:
    """Yield a function that shows the chair above a caption.

    A terminal gets a moving picture. Anything else gets each new caption as a line, and one picture at the end.
    """
    console = Console()
    room = _Map(chair.room) if chair.room else None
    shown = picture = ""
    with Live(console=console, auto_refresh=False) if console.is_terminal else contextlib.nullcontext() as live:

        def show(caption: str) -> None:
            nonlocal shown, picture
            picture = room.draw((chair.body.x, chair.body.y), chair.body.heading) if room else ""
            if live:
                live.update(Text(f"{picture}\n{caption}".lstrip("\n")), refresh=True)
            elif caption != shown:
                print(caption, flush=True)
            shown = caption

        yield show
        if picture and not live:
            print(picture, flush=True)
