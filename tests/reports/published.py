"""Reading a published page as text and data, without a browser."""

import html
import json
import re

import numpy as np


class Page:
    def __init__(self, path):
        self.html = path.read_text(encoding="utf-8")
        data = re.search(r'<script id="data"[^>]*>(.*?)</script>', self.html)
        self.data = data and json.loads(data[1])
        self.text = as_text(re.sub("(?s)<style>.*</style>", "", self.html.partition("<script id=")[0]))

    def numbers(self, pattern):
        """The numbers that stand where `pattern` has a #."""
        found = re.search(re.escape(pattern).replace(r"\#", f"({NUMBER})"), self.text)
        assert found, f"{pattern!r} is not in {self.text!r}"
        return [float(number) for number in found.groups()]

    def rows(self, table):
        """The text of each row in the body of the table with this id."""
        body = re.search(rf'<table id="{table}">.*?<tbody>(.*?)</tbody>', self.html, re.DOTALL)[1]
        return [as_text(row.replace("</td>", " ")) for row in body.split("</tr>")[:-1]]

    def panels(self, chart):
        return self.data["charts"][chart]["panels"]

    def table(self, name):
        """One of the index's tables, as each site's cells by their headings."""
        columns = {column["title"]: cells(column) for column in self.data["tables"][name]}
        return {site: {title: own[i] for title, own in columns.items()} for i, site in enumerate(columns["Site"])}


NUMBER = r"-?\d+(?:\.\d+)?"


def as_text(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", markup)).replace("−", "-").split())


def numbers_in(text):
    return np.array(re.findall(NUMBER, text), dtype=float)


def evaluated(formula, hours):
    """The intensities of a formula as it is written."""
    code = formula.partition("= ")[2].replace("−", "-").replace("^", "**").replace("√t", "t**0.5")
    if not formula.startswith("ln i"):
        return eval(code, {"t": 60.0 * np.asarray(hours)})
    code = re.sub(r" \(ln t\)(.)", lambda found: f"*x**{'⁰¹²³⁴⁵⁶'.index(found[1])}", code).replace(" ln t", "*x")
    return np.exp(eval(code, {"x": np.log(np.asarray(hours))}))


def cells(column):
    if "labels" in column:
        return [column["labels"][code] for code in column["values"]]
    if "decimals" in column:
        return (np.array(column["values"], dtype=float) / 10 ** column["decimals"]).tolist()
    return column["values"]
