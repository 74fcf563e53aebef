from services.ledger.saju import Birth, chart_of


def born(when="2000-09-14T10:00:00", zone="Asia/Seoul", **more):
    return Birth(birth_dt_local=when, timezone=zone, **more)


def spelled(birth):
    pillars = chart_of(birth).pillars
    four = (pillars.year, pillars.month, pillars.day, pillars.hour)
    return " ".join(each.pillar for each in four if each)
