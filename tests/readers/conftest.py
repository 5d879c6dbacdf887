import openpyxl
import pytest

from fishens import import_catch


@pytest.fixture
def write(tmp_path):
    """Save text, bytes, or a workbook given as rows by sheet name."""

    def save(contents, name=None):
        path = tmp_path / (name or ("catch.xlsx" if isinstance(contents, dict) else "catch.csv"))
        if isinstance(contents, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in contents.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return save


@pytest.fixture
def read(write):
    """Import some contents, with `import` settings by keyword. Five years make a series."""

    def run(contents, stocks=None, **settings):
        stocks = stocks and write(stocks, "stocks.csv")
        return import_catch(
            write(contents), stocks, settings={"import": {"min_years": 5} | settings}
        )

    return run


@pytest.fixture
def series():
    """A result's catches as {stock: {year: catch}}."""
    return lambda result, column="catch": {
        stock: rows.set_index("year")[column].dropna().to_dict()
        for stock, rows in result.catch.groupby("stock")
    }


@pytest.fixture
def noted():
    """The messages of one code, joined."""
    return lambda result, code: " ".join(result.notes.query("code == @code")["message"])
