import csv
import json

import pytest
from typer.testing import CliRunner

from intraday.cli.main import app
from tests.files.samples import workbook
from tests.harness import run_cli, shared_data


def clear(path, offered, *options):
    result = CliRunner().invoke(app, ["clear", str(path), "--offered", offered, *options], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if "--json" in options else result.stdout


@pytest.mark.parametrize(
    ("offer", "bids", "ties", "awards", "price"),
    [
        (100, "A,60,5 B,40,3", "pro_rata", [60, 40], "0.00"),
        (100, "A,60,5 B,40,3 C,10,1", "time", [60, 40, 0], "3.00"),
        (100, "A,70,9 B,20,4 C,20,4 D,7,4", "pro_rata", [70, 13, 13, 4], "4.00"),
        (100, "A,70,9 B,20,4 C,20,4 D,7,4", "time", [70, 20, 10, 0], "4.00"),
        (5, "A,3,2 A,3,2 B,3,2", "pro_rata", [2, 1, 2], "2.00"),
        (30, "A,20,0 B,20,0 C,7,0", "equal", [11, 11, 7], "0.00"),
        (100, "A,70,9 B,50,6,yes C,20,2", "time", [70, 0, 20], "2.00"),
    ],
)
def test_worked_examples(tmp_path, offer, bids, ties, awards, price):
    (tmp_path / "bids.csv").write_text("\n".join(["participant,mw,price,all_or_nothing", *bids.split()]))
    requested = sum(int(bid.split(",")[1]) for bid in bids.split())
    period = {"period": 1, "offered_mw": offer, "requested_mw": requested, "allocated_mw": sum(awards), "price": price}
    assert clear(tmp_path / "bids.csv", str(offer), "--ties", ties, "--json") == {"periods": [period], "awards": awards}


def test_see_cao_published_results():
    with shared_data("tables/seecao_MK-XK_2026-09-01_results.csv").open() as file:
        published = [{k: v if k == "price" else int(v) for k, v in row.items()} for row in csv.DictReader(file)]
    offered = ",".join(str(row["offered_mw"]) for row in published)
    assert clear(shared_data("tables/seecao_MK-XK_2026-09-01_bids.csv"), offered, "--json")["periods"] == published


def test_awards_follow_the_rows_of_a_workbook_named_xls(tmp_path):
    rows = [["Period", "Participant", "MW", "Price"], [3, "A", 9, 1], [1, "A", 8, 2], [3, "B", 9, 2.5]]
    (tmp_path / "bids.xls").write_bytes(workbook(rows))
    answer = clear(tmp_path / "bids.xls", "5,7,10", "--json")
    assert answer["awards"] == [1, 5, 9]
    assert [(each["allocated_mw"], each["price"]) for each in answer["periods"]] == [
        (5, "2.00"),
        (0, "0.00"),
        (10, "1.00"),
    ]


def test_names_stay_text_in_a_terminal(tmp_path):
    (tmp_path / "bids.csv").write_text("participant,mw,price\n\x1b[2J[red]A,5,1\n")
    shown = clear(tmp_path / "bids.csv", "3")
    assert "\x1b" not in shown
    assert "[red]A" in shown


@pytest.mark.parametrize(
    ("table", "offered", "words"),
    [
        ("period,participant,mw,price\n2,A,5,1", "10", "Row 2: period 2 has no offer"),
        ("participant,mw,price\nA,5,1", "10,20", "Row 2: the bid has no `period`"),
        ("participant,mw,price\nA,5,1", "10.5", "give whole MW"),
    ],
)
async def test_refusals_are_one_line(table, offered, words):
    result = await run_cli("clear", "-", "--offered", offered, stdin=table)
    assert (result.returncode, result.stdout) == (1, "")
    assert words in result.stderr
    assert result.stderr.count("\n") == 1
