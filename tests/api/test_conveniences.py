"""What a notebook's user reaches for."""

import datetime
import inspect

import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracles import close, erlang_b

import teletraffic as tt

FORECAST = pd.DataFrame({"day": "2027-03-01", "start": ["09:00", "10:00"], "calls": 200, "duration": 180})


def test_a_file_may_come_first_and_any_other_table_is_told_where_to_go():
    plan = tt.DayPlan(FORECAST, service_level="80/20")
    assert plan.solve() == tt.DayPlan(file=FORECAST, service_level="80/20").solve()
    with pytest.raises(TypeError, match=r"ErlangB.solve_rows\(table\)"):
        tt.ErlangB(FORECAST)
    with pytest.raises(TypeError, match="links=table"):
        tt.LinkLoad(FORECAST)


def test_a_column_by_its_name():
    result = tt.DayPlan(FORECAST, service_level="80/20").solve()
    assert result["servers"] == [14, 14] and result["agent_hours"] == [28] and "servers" in result
    with pytest.raises(KeyError, match="servers"):
        result["server"]


@pytest.mark.parametrize("traffic", [100, [10, 100]])
def test_a_plot_is_a_figure(traffic):
    asked = {"traffic": traffic, "blocking": 0.01}
    figure = (tt.ErlangB(**asked).solve() if traffic == 100 else tt.ErlangB.sweep(**asked)).plot()
    assert isinstance(figure, Figure) and 117 in figure.axes[0].lines[0].get_xydata()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_dates_reach_a_frame_as_dates():
    orders = tt.ErlangB(traffic=100, channels=100, blocking=0.01, horizon=0, today="2027-03-01").solve()
    assert orders.to_pandas()["date"].dt.month.tolist() == [3]
    assert orders.to_polars()["order_by"].to_list() == [datetime.date(2027, 3, 1)]
    periods = tt.DayPlan(FORECAST, service_level="80/20").solve().to_pandas()
    assert periods["day"].dt.year.tolist() == [2027, 2027] and periods["start"].tolist() == ["09:00", "10:00"]
    assert tt.DayPlan(periods).solve()["servers"] == [14, 14]


def test_methods_show_their_arguments():
    assert next(iter(inspect.signature(tt.DayPlan.read).parameters)) == "file"
    assert "service_level" in inspect.signature(tt.DayPlan.read).parameters
    assert {"rows", "blocking", "columns"} <= inspect.signature(tt.ErlangB.solve_rows).parameters.keys()


def test_every_function_takes_a_series():
    two = pd.Series([1, 2], index=[7, 3])
    assert tt.erlang_c(0.5, two) == close([0.5, 0.1])
    assert tt.engset(2, two, 1.0) == close([0.5, 0])
    assert tt.ps_throughput(10, two) == close([9, 8])
    assert tt.kaufman_roberts(two, pd.Series([3.0]), pd.Series([1]))[:, 0] == close([erlang_b(3, 1), erlang_b(3, 2)])
    assert tt.balanced_routing(two, pd.Series([1]), pd.Series([1])) == close([1 / 2, 2 / 3])
    with pytest.raises(tt.NoAnswerError):
        tt.erlang_c(two, 2)
