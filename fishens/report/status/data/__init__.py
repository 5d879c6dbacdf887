"""What is drawn for each stock, compact enough to embed. The browser and matplotlib both draw it.

A series is `{x: years, y: values}`, and a band has `low` and `high` too. Consecutive years are
given by the first alone. Ratios such as B/Bmsy are whole thousandths.
"""
