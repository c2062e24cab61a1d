"""The rehearsals in the operator's guide and the auction tutorial, command by command. `...` stands for any output."""

import re
import shlex
from string import Template

from tests.harness import ADMIN, ROOT

RANDOM = re.compile(r"(?<=MK-RS-[RC]-)\w{8}|(?<=MK-RS-D-)[A-Z]\w{7}|(?<=MK-RS-I)\d+-\w{8}|(?<=Token )\w{8}")
SEQ = re.compile(r"(?<=seq )\d+|^ *\d+(?=  20)|(?<=CET  MK-RS) +\d+", re.MULTILINE)


def pattern_of(shown, names):
    """The guide's random names match anything the first time, and the same again after that.

    Its seqs match any number, since they count the scheduled jobs that ran before.
    """
    shown = SEQ.sub("@seq@", shown)
    pattern = re.escape(RANDOM.sub(lambda tag: names.get(tag[0], f"@{tag[0]}@"), shown))
    pattern = re.sub(r"@(\w{8})@", r"(?P<_\1>\\w{8})", pattern.replace("@seq@", r" *\d+"))
    pattern = re.sub(r"@(\d+)\\-(\w{8})@", r"(?P<_\1_\2>\\d+-\\w{8})", pattern)
    return pattern.replace(re.escape("idt_(a secret)"), r"idt_\S+").replace(re.escape("..."), "(?s:.*)")


async def test_every_command_prints_what_the_guide_shows(market, intraday, monkeypatch):
    await market.move_clock("2027-01-15T13:00:00Z")
    assert await rehearse("guides/operators.md", intraday, monkeypatch, {"ADMIN": ADMIN}) > 25


async def test_so_does_every_command_of_a_day_of_auctions(market, intraday, monkeypatch):
    codes = {"IMAGINARY": "99XIMAGINARY---9", "NONESUCH": "99XNONESUCH----K"}
    tokens = {name: (await market.trader(eic=code)).token for name, code in codes.items()}
    assert await rehearse("tutorials/auction-day.md", intraday, monkeypatch, tokens) > 10


async def rehearse(page, intraday, monkeypatch, variables):
    """The number of commands."""
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks), re.MULTILINE)
    names, printed = {}, ""
    for line, shown in steps:
        if line.endswith("=idt_(that secret)"):
            variables[line.split("=")[0]] = printed.split()[-1]
            continue
        typed = RANDOM.sub(lambda tag: names[tag[0]], line)
        words = [Template(word).substitute(variables) for word in shlex.split(typed, comments=True)]
        if words[0] == "export":
            monkeypatch.setenv(*words[1].split("="))
            continue
        with monkeypatch.context() as for_one_command:
            if words[0] != "intraday":
                for_one_command.setenv(*words.pop(0).split("="))
            outcome = await intraday(*words[1:])
        printed = outcome.out
        assert (outcome.status, outcome.err) == (3 if "# exit status 3" in line else 0, ""), line
        match = re.fullmatch(pattern_of(shown, names), printed)
        assert match, f"{line}\n{printed}"
        names.update({name[1:].replace("_", "-"): value for name, value in match.groupdict().items()})
    return len(steps)
