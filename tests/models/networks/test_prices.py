"""What a network costs, by the prices of its modules."""

import openpyxl
import pytest

TWO_LINKS = "link-load --class traffic=13G,route=a --class traffic=4G,route=b --max-utilization 50%"
UNPRICED = f"{TWO_LINKS} --link name=a --link name=b"  # they need 26G and 8G


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ("--step 10G --price 12000", 4 * 12000),
        ("--step 10G --price '$12,000'", 4 * 12000),
        ("--step 10G --price '$12,500'", 4 * 12500),
        ("--sizes 10G,40G,100G --price 100", 3 * 100),
        ("--sizes 10G,40G,100G --price 100,250,600", 250 + 100),
        ("--sizes 10G,40G --price '$100,250'", 250 + 100),
    ],
)
def test_a_price_is_that_of_a_module_or_of_each_size(cli, options, cost):
    assert cli.row(f"{UNPRICED} {options} --show summary")["cost"] == cost


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--price 100", "--step or --sizes"),
        ("--step 10G --price 12,000", "ambiguous"),
        ("--sizes 10G,40G,100G --price 100,250", "2 prices for 3 --sizes"),
        ("--sizes 40G,10G --price 250,100", "cannot cost less"),
        ("--sizes 10G,40G --step 40G --price 100,250", "past the last size"),
        ("--sizes 10G,40G --price '$100,€250'", "convert"),
    ],
)
def test_prices_that_do_not_fit_are_refused(cli, options, cause):
    cli.refuses(f"{UNPRICED} {options}", cause)


def test_a_link_keeps_its_own_price_and_all_need_one(cli):
    line = f"{TWO_LINKS} --link name=a,price=7 --link name=b --step 10G --show summary"
    assert cli.row(f"{line} --price 100")["cost"] == 3 * 7 + 100
    cli.refuses(line, "link 'b'", "no price")


def test_the_currency_is_kept_for_people_and_in_a_saved_network(cli):
    line = f"{TWO_LINKS} --link name=a,price=€7000 --link name=b --step 10G --price 900EUR --show summary"
    assert "€21,900" in cli.out(f"{line} --format table --save n.toml")
    assert "€21,900" in cli.out("link-load n.toml --show summary --format table")
    cli(f"{line} --output n.xlsx")
    headers, cells = openpyxl.load_workbook("n.xlsx").active.rows
    cost = cells[[header.value for header in headers].index("cost")]
    assert cost.value == 21900 and "€" in cost.number_format


def test_a_cost_in_money_for_each_bit_a_second_is_doubted(cli):
    result = cli(f"{TWO_LINKS} --link name=a,cost=$12000 --link name=b --step 10G")
    assert "warning: a cost of $12000 is charged for each bit/s" in result.err and "--price" in result.err
    assert not cli("loss-network --link name=a,cost=$120 --class traffic=4,route=a --blocking 1%").err


def test_prices_steer_the_sizing(cli):
    line = "loss-network --class traffic=5,route=a+b --class traffic=5,route=a --class traffic=5,route=b --blocking 2%"
    by_cost = cli.column(f"{line} --link name=a,cost=9 --link name=b,cost=1 --show links", "capacity")
    assert cli.column(f"{line} --link name=a,price=9 --link name=b,price=1 --show links", "capacity") == by_cost
    assert by_cost[0] < by_cost[1]


def test_a_table_of_links_keeps_its_answer_beside_a_column_of_prices(cli):
    cli.write("links.csv", "name,price\na,on request\nb,9\n")
    result = cli(f"{TWO_LINKS} --links links.csv --step 10G --get cost")
    assert float(result.out) == 40e9 and "left out the columns 'price'" in result.err
