"""Microsoft Teams' reports of Direct Routing, from the admin centre and from the Graph API.

A call holds its trunk from the invite, which comes before what Teams calls its start. Only a call that was answered has
an end; a failed one lasts its duration. The reports of Calling Plans need no declaration.
"""

from teletraffic.readers.vendors.declaration import CallEnd, Export

EXPORTS = (
    Export(
        "Teams Direct Routing",
        marks=("Invite time,Start time,End time",),
        columns={"start": "Invite time", "end": "End time", "answer": "End time"},
        ends=(CallEnd(("SBC FQDN",)),),
    ),
    Export(
        "Teams Direct Routing, from the Graph API",
        marks=("inviteDateTime,startDateTime,endDateTime",),
        columns={"start": "inviteDateTime", "end": "endDateTime", "answer": "endDateTime"},
        ends=(CallEnd(("trunkFullyQualifiedDomainName",)),),
    ),
)
