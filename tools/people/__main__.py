"""Compare Rolandic with a tuned pyRiemann pipeline, person by person, at a like rate of false commands.

python tools/people PhysionetMI --subjects 1 2 3 --plot people.svg   # a set with rest, which MOABB downloads
python tools/people --files people.json                              # your own recordings
python tools/people FakeDataset                                      # MOABB's noise, with no download

Each person's earlier runs calibrate, and the later ones test. people.json is a list of objects with "person",
"train" and "test" (lists of paths), and optionally "classes", "rest" and "cue_seconds" as for rolandic.calibrate.
A person who is listed several times still counts once.
"""

import argparse
import os
import sys
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("dataset", nargs="?", help="a class in moabb.datasets that has an event called rest")
    source.add_argument("--files", type=Path, metavar="JSON")
    parser.add_argument("--subjects", type=int, nargs="+", help="by default all")
    parser.add_argument("--classes", nargs="+", default=["left_hand", "right_hand"], help="the data set's events")
    parser.add_argument("--plot", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[variable] = "1"  # before numpy's import
    sys.path[0] = str(Path(__file__).parents[1])
    from people import scoring, summary, tasks
    from rolandic import RolandicError

    try:
        if arguments.files:
            found = tasks.from_files(arguments.files)
        else:
            found = tasks.from_moabb(arguments.dataset, arguments.subjects, arguments.classes)
        ours, peer_by_budget = scoring.score_people(found)
    except RolandicError as error:
        sys.exit(str(error))
    budget = summary.matching_budget(ours, peer_by_budget)
    summary.print_tables(ours, peer_by_budget[budget], budget)
    if arguments.plot:
        summary.plot(ours, peer_by_budget[budget]).savefig(arguments.plot, metadata={"Date": None})


if __name__ == "__main__":
    main()
