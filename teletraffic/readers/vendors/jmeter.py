"""The results file of a JMeter load test, which has a row for each request."""

from teletraffic.readers.vendors.declaration import Export

EXPORTS = (
    Export(
        "JMeter",
        marks=("timeStamp,elapsed,label",),
        columns={"start": "timeStamp", "duration": "elapsed"},
        units={"duration": "ms"},
    ),
)
