"""The small invented tables that generated studies name."""

import datetime
import io
import json

import openpyxl

from tests.laws.generator.values import BANDS

REGIONS = ("Coast", "Hills", "Plain")
PLACE = "Examplia"
DATES = datetime.date(2021, 1, 4)
"""Day 0 of a supply that is dated in a study without a `start`."""


def draws_text(days, draws):
    """A fit's file of draws, from the round and the settings of each."""
    per_person = {"infections": 0.1, "deaths": 0.001}
    listed = [{"round": luck, "settings": settings, **per_person} for luck, settings in draws]
    return json.dumps({"days": days, "draws": listed})


class Tables:
    """Each method writes a table into `files`, and gives the value of the key that names it."""

    def __init__(self, draw):
        self.draw, self.files = draw, {}

    def add(self, name, data):
        name = f"{len(self.files) + 1}-{name}"
        self.files[name] = data
        return name

    def csv(self, name, header, rows):
        return self.add(f"{name}.csv", _text([header, *rows]).encode())

    def by_age(self, numbers):
        bands = self.draw.pick(*BANDS)
        return self.csv("by-age", ["age", "value"], [(band, numbers()) for band in bands])

    def ages(self):
        """This table takes the options that choose rows and columns, and say how it is written."""
        draw, options, header = self.draw, {}, ["age", "population"]
        bands = [f"{age}-{age + 9}" for age in range(0, 80, 10)] + ["80+"]
        rows = [[band, draw.rng.randint(300, 900) * (10 - i) * 100] for i, band in enumerate(bands)]
        for option, heading, wanted, other in (
            ("location", "location", PLACE, "Otherland"),
            ("year", "year", 2020, 2015),
            ("where", "variant", "Medium", "High"),
        ):
            if draw.chance(0.25):
                options[option] = {heading: wanted} if option == "where" else wanted
                header, rows = [*header, heading], [[*r, v] for v in (wanted, other) for r in rows]
        if draw.chance(0.2):
            header[1], options["columns"] = "Einwohner", {"population": "Einwohner"}
        if draw.chance(0.2):
            options["unit"] = 10
        if draw.chance(0.2):
            rows.append(["visitors", *rows[0][1:]])
            options["without"] = {"age": "visitors"}
        if draw.chance(0.2):
            options["missing"] = "zero"
        form = draw.pick("plain", "plain", "workbook", "European")
        if form == "workbook":
            return {
                "file": self.add("ages.xlsx", _workbook([header, *rows])),
                "sheet": "ages",
            } | options
        if form == "European":
            text = _text([header, *([band, f"{n},0", *rest] for band, n, *rest in rows)], ";")
            name = self.add("ages.csv", text.encode("cp1250"))
            return {"file": name, "decimal": ",", "encoding": "cp1250"} | options
        return {"file": self.csv("ages", header, rows)} | options

    def life_table(self):
        longest = self.draw.between(60, 85)
        rows = [(age, round(max(longest - 0.85 * age, 3), 1)) for age in range(0, 101, 10)]
        return self.csv("life", ["age", "remaining_years"], rows)

    def contacts(self):
        """Each age meets the others roughly in proportion to their numbers."""
        totals = [self.draw.between(8, 12) for _ in BANDS[0]]
        rows = [
            [band, *(round(total * share, 2) for share in (0.35, 0.55, 0.1))]
            for band, total in zip(BANDS[0], totals, strict=True)
        ]
        table = [["age", *BANDS[0]], *rows]
        transpose = self.draw.chance(0.3)
        header, *rows = zip(*table, strict=True) if transpose else table
        return {"file": self.csv("contacts", header, rows), "transpose": transpose}

    def network(self, households):
        """The tables of people and of their contacts."""
        rng, people = self.draw.rng, []
        for home in range(households):
            ages = [rng.randint(18, 90), *(rng.randint(0, 90) for _ in range(rng.randint(0, 5)))]
            people += [(len(people) + i, home, age) for i, age in enumerate(ages)]
        pairs = (sorted(rng.sample(people, 2)) for _ in range(4 * len(people)))
        edges = sorted({(one[0], other[0]) for one, other in pairs if one[1] != other[1]})
        return (
            self.csv("people", ["id", "household", "age"], people),
            self.csv("edges", ["source", "target"], edges),
        )

    def regions(self, names):
        draw, header, rows = self.draw, ["region", "age", "population"], []
        own_supply, own_contacts = draw.chance(0.2), draw.chance(0.2)
        header += ["supply"] * own_supply + list(BANDS[0]) * own_contacts
        for name in names:
            more = [draw.between(0.4, 1.6)] * own_supply
            more += [draw.between(2, 3), draw.between(5, 6), 1.0] * own_contacts
            sizes = (draw.rng.randint(*each) for each in ((150, 300), (300, 500), (50, 120)))
            rows += [(name, band, size, *more) for band, size in zip(BANDS[0], sizes, strict=True)]
        return self.csv("regions", header, rows)

    def trips(self, names):
        rows = [(a, b, self.draw.rng.randint(1, 9)) for a in names for b in names if a != b]
        return self.csv("trips", ["from", "to", "trips"], rows)

    def stay(self, chances):
        return self.csv("stay", ["days", "probability"], enumerate(chances))

    def household_sizes(self, shares):
        return self.csv("households", ["size", "share"], enumerate(shares, 1))

    def supply(self, start, location):
        draw = self.draw
        shares = [draw.between(0.001, 0.015) for _ in range(draw.days)]
        more = ["location"] * bool(location), [location] * bool(location)
        if not start:
            rows = [(day, share, *more[1]) for day, share in enumerate(shares)]
            return self.csv("supply", ["day", "share", *more[0]], rows)
        dates = (start + datetime.timedelta(days=day) for day in range(draw.days))
        rows = [(f"{date:%d/%m/%Y}", n, *more[1]) for date, n in zip(dates, shares, strict=True)]
        return {"file": self.csv("supply", ["date", "share", *more[0]], rows), "dates": "day-first"}

    def campaign(self, people, products):
        """Doses in three periods, as head counts among this many people."""
        draw, third = self.draw, self.draw.days // 3
        by_age, boosts = draw.chance(0.5), draw.chance(0.5)
        header = ["first_day", "last_day", "first_doses", "second_doses"]
        header += ["boosters"] * boosts + ["age"] * by_age + ["product"] * bool(products)
        rows = []
        for period in range(3):
            for age, part in (("65+", 0.015), ("18-64", 0.1)) if by_age else ((None, 0.12),):
                for product in products or [None]:
                    doses = [round(people * part * draw.between(0.3, 1) / 2) for _ in range(3)]
                    row = [
                        period * third,
                        (period + 1) * third - 1,
                        doses[0],
                        doses[1] * (period > 0),
                    ]
                    row += [doses[2] * (period > 1)] * boosts + [age] * by_age
                    rows.append(row + [product] * bool(products))
        return {"file": self.csv("campaign", header, rows), "counts": "new"}

    def observed(self, measure, people, variants):
        """Weekly figures that rise and then fall."""
        weeks = range(self.draw.days // 7)
        heights = [1 + min(week, len(weeks) - week) + self.draw.between(0, 1) for week in weeks]
        if measure == "variant_share":
            header, cells = (
                variants,
                [[50, *[5 * (week + 1)] * (len(variants) - 1)] for week in weeks],
            )
        elif measure.endswith("prevalence"):
            header, cells = ["positive", "n"], [(round(15 * each), 500) for each in heights]
        else:
            share = {"deaths": 3e-5, "cases": 1e-2}.get(measure, 3e-4)
            header, cells = [measure], [[1 + round(people * share * each)] for each in heights]
        rows = [(7 * week, 7 * week + 6, *each) for week, each in zip(weeks, cells, strict=True)]
        return self.csv(measure, ["first_day", "last_day", *header], rows)


def _text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def _workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "ages"
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()
