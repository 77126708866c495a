import re
from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_every_hazard_in_the_manual_names_tests_that_exist():
    sources = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/*.py"))
    tests = " ".join(re.findall(r"^def (test_\w+)", sources, re.M))
    table = (
        (ROOT / "docs" / "safety.md").read_text("utf-8").partition("|---|---|---|---|---|\n")[2].partition("\n\n")[0]
    )
    named = [re.findall(r"`(\w+)`", row.split("|")[4]) for row in table.splitlines()]
    assert len(named) >= 18 and all(named)
    assert [name for names in named for name in names if name not in tests] == []
