"""Weekdays, several breaks, and one truck in two fleet groups, as a configuration gives them."""

from datetime import date

import pytest

from adapters.formats.fields import Invalid, validate
from adapters.formats.site import SiteModel, site_document
from tests.support.days import make_site

TUESDAY, SUNDAY = date(2027, 3, 2), date(2027, 3, 7)


def group(name, start=None, end=None, **more):
    return {"name": name, "trucks": ["T"]} | ({"shift": {"start": start, "end": end}} if start else {}) | more


def pause(earliest, latest, minutes=30):
    return {"minutes": minutes, "earliest": earliest, "latest": latest}


@pytest.mark.parametrize("days", [["mon", "tue"], ["Tuesday", "MON"], "mon, tues"])
def test_a_group_has_no_trucks_on_other_weekdays_unless_a_roster_says_so(days):
    (own,) = make_site([group("own", days=days, rosters={"2027-03-14": ["H"]})]).fleet
    assert [own.trucks_on(day) for day in (TUESDAY, SUNDAY, date(2027, 3, 14))] == [("T",), (), ("H",)]


def test_breaks_are_taken_in_the_order_of_the_shift_and_a_site_is_written_as_it_is_read():
    night = group("night", "20:00", "06:00", days=["fri"]) | {
        "break": [pause("02:00", "03:00"), pause("23:00", "23:30")]
    }
    site = make_site([night, group("day", "06:00", "14:00") | {"break": pause("09:00", "10:00")}])
    assert [one.earliest.hour for one in site.fleet[0].pauses] == [23, 2]
    assert validate(SiteModel, site_document(site)).site() == site


@pytest.mark.parametrize(
    ("fleet", "told"),
    [
        ([group("a", "06:00", "14:00"), group("b", "13:59", "22:00")], "in a and in b, whose shifts overlap"),
        ([group("a", "22:00", "06:30", days=["sun"]), group("b", "06:00", "14:00", days=["mon"])], "shifts overlap"),
        ([group("a"), group("b")], "the truck 'T' is given twice"),
        ([group("a", days=["mo"])], "fleet[0].days[0]: 'mo' is not one of 'mon'"),
        ([group("a") | {"break": [pause("09:00", "09:00"), pause("09:10", "09:20")]}], "cannot begin in time"),
        ([group("a") | {"break": [pause("09:00", "10:00"), {"minutes": 5}]}], "fleet[0].break[1].earliest: missing"),
    ],
)
def test_hours_that_cannot_be_kept_are_refused(fleet, told):
    with pytest.raises(Invalid) as error:
        make_site(fleet)
    assert told in str(error.value)


@pytest.mark.parametrize(
    "fleet",
    [
        [group("a", "06:00", "14:00"), group("b", "14:00", "06:00")],
        [group("a", "06:00", "18:00", days=["fri"]), group("b", "08:00", "14:00", days=["sat"])],
        [group("a", days=["fri"]), group("b", days=["sun"])],
    ],
)
def test_a_truck_may_be_in_groups_that_never_work_at_once(fleet):
    assert [one.trucks for one in make_site(fleet).fleet] == [("T",), ("T",)]
