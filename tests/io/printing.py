"""Print a random stock as reports, printouts and spreadsheets do. The data are invented."""

import io
from dataclasses import dataclass

import numpy as np
import openpyxl

TITLES = {
    "catch": "Catch at age (thousands)",
    "catch_weight": "Mean weight at age in the catch (kg)",
}


@dataclass
class Printed:
    files: dict
    years: tuple
    ages: tuple
    tables: dict
    plus_group: bool
    short_years: bool


def printed_stock(seed):
    rng = np.random.default_rng(seed)
    style = Style(rng)
    first, youngest = int(rng.integers(1950, 2012)), int(rng.integers(0, 4))
    years = tuple(range(first, first + int(rng.integers(4, 25))))
    ages = tuple(range(youngest, youngest + int(rng.integers(3, 12))))
    rank, shape = np.arange(len(ages)), (len(years), len(ages))
    curve = 10 ** rng.uniform(2, 6) * np.exp(-0.6 * np.abs(rank - rng.integers(3)))
    tables = {"catch": np.round(curve * rng.lognormal(0, 0.7, shape))}
    if style.chance(0.4):
        tables["catch_weight"] = np.round(
            0.2 * (rank + 1) ** 1.5 * rng.lognormal(0, 0.05, shape), 2
        )
    pieces = [
        style.rows(n, role, years, ages, table) for n, (role, table) in enumerate(tables.items(), 3)
    ]
    return Printed(style.files(pieces), years, ages, tables, bool(style.plus), style.short_years)


class Style:
    def __init__(self, rng):
        self.rng, pick, chance = rng, self.pick, self.chance
        self.medium = pick(" ", " ", " ", "\t", ";", "xlsx", "apl", "xsa")
        self.printout = self.medium in ("apl", "xsa")
        self.years_down = chance(0.6) and not self.printout
        self.plus = "+gp" if self.medium == "xsa" else pick("", "+", "+", " +", "~")
        self.thousands, self.short_years = chance(0.3) and self.medium != "xlsx", chance(0.1)
        self.year_mark = pick("", "", "", "*", " a", "¹", " (prov.)", "‡") * (not self.short_years)
        self.cell_mark = pick("", "", "", "*", "a", "²", " b")
        self.before = pick("", "", "", "Samples", "No. of samples") * self.years_down
        self.after = pick("", "", "Total", "Total catch")
        self.year_last = self.years_down and chance(0.1) and not (self.before or self.after)
        self.block_down, self.block_across = (
            int(rng.integers(3, 9)) if chance(0.3) else 99 for _ in "12"
        )
        self.continued = pick("", "Table {} (continued)", "Table {}. Cont'd", "same")
        self.pages, self.beside = pick("", "{}", "- {} -", "Page {}"), chance(0.4)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def chance(self, share):
        return bool(self.rng.random() < share)

    def number(self, value):
        if value != int(value):
            return f"{value:.2f}"
        return f"{int(value):,}".replace(",", " " * self.thousands)

    def rows(self, number, role, years, ages, table):
        years = [f"{year % 100:02}" if self.short_years else str(year) for year in years]
        years[-1] += self.year_mark
        ages = [*map(str, ages[:-1]), "+gp" if self.plus == "+gp" else f"{ages[-1]}{self.plus}"]
        cells = np.array([[self.number(value) for value in row] for row in table], dtype=object)
        cells[self.rng.integers(len(years)), self.rng.integers(len(ages))] += self.cell_mark
        totals = [self.number(round(total, 2)) for total in table.sum(1)]
        down, across = (years, ages) if self.years_down else (ages, years)
        cells, title = cells if self.years_down else cells.T, f"Table {number}. {TITLES[role]}"
        corner = {"apl": "", "xsa": "YEAR"}.get(self.medium, "Year" if self.years_down else "Age")
        rows, step = [], self.block_down if self.years_down else 99
        for top in range(0, len(down), step):
            for left in range(0, len(across), self.block_across):
                own = slice(left, left + self.block_across)
                lead = bool(self.before) and self.years_down and not left
                trail = bool(self.after) and self.years_down and own.stop >= len(across)
                heading = (
                    title if not rows or self.continued == "same" else self.continued.format(number)
                )
                if rows and self.pages:
                    rows.append([self.pages.format(20 + len(rows) % 9)])
                if heading:
                    rows.append([heading])
                block = [[corner, *[self.before] * lead, *across[own], *[self.after] * trail]]
                for i in range(top, min(top + step, len(down))):
                    block.append(
                        [down[i], *[str(40 + i)] * lead, *cells[i, own], *totals[i : i + trail]]
                    )
                if not self.years_down and self.after:
                    labels = {"apl": f"{ages[0]}+", "xsa": "0  TOTALNUM"}
                    block.append([labels.get(self.medium, self.after), *totals[own]])
                rows += [[*row[1:], row[0]] for row in block] if self.year_last else block
        return rows

    def files(self, pieces):
        rows = [row for piece in pieces for row in piece]
        if self.beside and len(pieces) > 1 and self.medium in ("xlsx", "\t", ";"):
            width = max(map(len, pieces[0])) + 1
            rows = [
                [*left, *[""] * (width - len(left)), *right]
                for left, right in zip(*pieces, strict=True)
            ]
        if self.medium == "xlsx":
            return {"stock.xlsx": workbook({"Sheet1": [list(map(typed, row)) for row in rows]})}
        if self.medium == "apl":
            return {"pasted.txt": "\n".join(map(apl_line, rows))}
        joint = ", " if self.medium == "xsa" else self.medium
        return {
            "pasted.txt": "\n".join(joint.join(row) + "\nAGE" * (row[0] == "YEAR") for row in rows)
        }


def typed(text):
    """A cell as Excel keeps it."""
    if text.replace(".", "").isdecimal() and text[0] != "0":
        return float(text)
    return text or None


def apl_line(row):
    label, *cells = row
    if not cells:
        return label
    line = f"{label:>3} | {' '.join(cells)}"
    return line if label else f"{line}\n----+--------"


def workbook(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
