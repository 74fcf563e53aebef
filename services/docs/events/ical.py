"""Events as an iCalendar file (RFC 5545)."""

import re
from datetime import date

import icalendar

from services.docs.events.rules import Event

# Some readers end a line at any of these, where the rest would pass for a property.
_LINE_BREAK = re.compile("\r\n?|[\v\f\x85\u2028\u2029]")
# Section 3.3.11 allows no control character in text but the tab.
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f]")


class _Text(icalendar.vText):
    def to_ical(self) -> bytes:
        # The library takes `\N` for a line break, which would break `C:\Notes` in two.
        parts = _CONTROL.sub("", _LINE_BREAK.sub("\n", self)).split("\\")
        return b"\\\\".join(icalendar.vText(part).to_ical() for part in parts)


def calendar_of(events: list[Event]) -> bytes:
    calendar = icalendar.Calendar()
    calendar.add("version", "2.0")
    calendar.add("prodid", "-//Quintet//docs//EN")
    for event in events:
        calendar.add_component(_component(event))
    if not events:
        # Section 3.6 asks for at least one component.
        calendar.add_component(icalendar.Timezone.from_tzid("UTC", last_date=date(1971, 1, 1)))
    content: bytes = calendar.to_ical()
    return content


def _component(event: Event) -> icalendar.Event:
    component = icalendar.Event()
    component.add("uid", str(event.uid))
    component.add("created", event.created_at)
    component.add("dtstamp", event.updated_at)
    component.add("last-modified", event.updated_at)
    component.add("dtstart", event.starts_at)
    if event.ends_at:
        component.add("dtend", event.ends_at)
    component["summary"] = _Text(event.title)
    component["description"] = _Text(event.text)
    return component
