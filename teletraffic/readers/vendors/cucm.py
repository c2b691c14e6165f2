"""The call records of Cisco Unified Communications Manager."""

from teletraffic.readers.vendors.declaration import CallEnd, CallId, Export

EXPORTS = (
    Export(
        "Cisco CUCM",
        marks=("dateTimeOrigination", "dateTimeDisconnect", "globalCallID_callId", "origDeviceName", "destDeviceName"),
        columns={"start": "dateTimeOrigination", "end": "dateTimeDisconnect", "answer": "dateTimeConnect"},
        ids=(CallId("globalCallID_callId", qualifiers=("globalCallID_callManagerId",), party="origLegCallIdentifier"),),
        ends=(CallEnd(("origDeviceName",), "origLegCallIdentifier"), CallEnd(("destDeviceName",), "destLegIdentifier")),
        no_record="INTEGER",  # its second line lists the columns' types
    ),
)
