import pytest

from intraday.market.eic import check_eic
from intraday.market.refusals import Refusal


@pytest.mark.parametrize("code", ["10YCS-SERBIATSOV", "10XCS-SERBIATSO8", "10YMK-MEPSO----8", "10YDOM-1001A0311"])
def test_a_published_code_passes_and_no_other_check_character_does(code):
    check_eic(code)
    for wrong in set("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-") - {code[-1]}:
        with pytest.raises(Refusal, match="check character"):
            check_eic(code[:-1] + wrong)


@pytest.mark.parametrize("code", ["", "10YCS-SERBIATSO", "10ycs-serbiatsov", " 10YCS-SERBIATSOV", "10YCS-SERBIATSOV\n"])
def test_a_code_has_one_spelling(code):
    with pytest.raises(Refusal, match="16 capital letters"):
        check_eic(code)
