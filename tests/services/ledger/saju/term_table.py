"""Computes the table of solar terms with ERFA, and prints it as `saju/data/terms.json`."""

import warnings

import astronomy
import erfa
import numpy as np

VERSION = "1.0"
YEARS = range(1899, 2102)

J2000 = 2451545.0
J2000_UNIX = 946_728_000
TROPICAL_YEAR = 365.2422


def apparent_longitude(days):
    """The sun's, in degrees from the true equinox of date, `days` of TT after J2000."""
    from_sun, from_barycentre = erfa.epv00(J2000, days)
    distance, direction = erfa.pn(-from_sun["p"])
    velocity = from_barycentre["v"] / erfa.DC
    seen = erfa.ab(direction, velocity, distance, np.sqrt(1 - erfa.pm(velocity) ** 2))
    longitude, _ = erfa.c2s(erfa.rxp(erfa.ecm06(J2000, days), seen))
    nutation, _ = erfa.nut00b(J2000, days)
    return np.degrees(longitude + nutation)


def seconds_behind_tt(days):
    """UTC from 1972, with no leap second after the last known one; universal time before."""
    year, month, day, fraction = erfa.jd2cal(J2000, days)
    if year < 1972:
        return astronomy.DeltaT_EspenakMeeus(days)
    return erfa.dat(year, month, day, fraction) + erfa.TTMTAI


def unix_seconds(year):
    steps = np.arange(24)
    days = 4.5 + (year - 2000 + steps / 24) * TROPICAL_YEAR
    with warnings.catch_warnings():
        # ERFA warns outside 1900 to 2100, and for years whose leap seconds are not yet known.
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        for _ in range(7):
            short = (285 + 15 * steps - apparent_longitude(days) + 180) % 360 - 180
            days += short / 360 * TROPICAL_YEAR
        return [round(J2000_UNIX + each * 86_400 - seconds_behind_tt(each)) for each in days]


if __name__ == "__main__":
    rows = ",\n".join(f'"{year}": {unix_seconds(year)}' for year in YEARS)
    print(f'{{"version": "{VERSION}", "unix_seconds": {{\n{rows}\n}}}}')
