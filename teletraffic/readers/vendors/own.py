"""This program's own tables, where another model than the one that wrote them reads them."""

from teletraffic.readers.vendors.declaration import Export

EXPORTS = (
    Export(
        "busy hours",
        marks=("busy_hour_start,busy_hour_calls,traffic",),
        unread=("days",),  # those that were looked at
        is_own=True,
        unit_column="unit",
        counts="busy_hour_calls",
    ),
    Export(
        "a profile of traffic",
        marks=("in_busy_hour,traffic",),
        group="group",
        is_own=True,
        unit_column="unit",
        counts="calls",
        sparse=("duration",),
    ),
    Export("a profile of each weekday", marks=("in_busy_hour,weekday",), is_own=True, groups_name_days=True),
    Export(
        "a plan of periods",
        marks=("group,target_service_level", "group,staff", "calls_left_waiting"),
        group="group",
        is_own=True,
    ),
    Export(
        "the inputs of a plan",
        marks=("calls_left_waiting",),
        columns={name: name for name in ("wrap_up", "patience", "forecast_error", "confidence")},
        units={"wrap_up": "s", "patience": "s"},
        is_own=True,
    ),
    Export(
        "a plan with a limited queue", marks=("calls_left_waiting,blocking",), columns={"queue": "queue"}, is_own=True
    ),
    Export("a replay", marks=("formula_blocking,peakedness",), unread=("calls", "duration"), is_own=True),
    Export("a schedule", marks=("day,name,start,end,breaks,people,hours,cost",), unread=("cost",), is_own=True),
    Export("classes or links", marks=("name,traffic,method", "name,traffic,delay"), is_own=True),
)
