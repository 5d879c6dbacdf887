"""What the studies of CCDA share: the paper's config, and their Markdown tables."""

from fishens.api.examples import EXAMPLES

CONFIG = EXAMPLES / "configs" / "ccda.yaml"


def show(columns):
    print("\n| " + " | ".join(columns) + " |\n|---|" + "---:|" * (len(columns) - 1))
    for row in zip(*columns.values(), strict=True):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def fixed(values, digits=3):
    return [f"{value:.{digits}f}" for value in values]
