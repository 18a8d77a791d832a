"""Write the README's picture, which is the first figure of the book's landing page.

Run it as ``python -m tools.readme_figure`` after changing that figure.
"""

from __future__ import annotations

import base64
import io
import re

from PIL import Image

from tools.notebooks import ROOT, chapters, code_cells, execute

TARGET = ROOT / "book" / "_static" / "market.png"
MOST_BYTES = 150_000
COLOURS = 128


def landing_figure() -> Image.Image:
    """Run the landing page as far as its first figure, and return that."""
    notebook = chapters(["index"])["index"]
    cells = code_cells(notebook)
    first = next((i for i, cell in enumerate(cells) if "book.show(" in cell.source), 0)
    notebook.cells = cells[: first + 1]
    outputs = execute(notebook, METAMARKET_SEED="0").cells[-1].outputs
    html = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    if not (found := re.search(r'data:image/png;base64,([^"]+)', html)):
        raise ValueError("book/index.ipynb must show a figure with book.show")
    return Image.open(io.BytesIO(base64.b64decode(found[1])))


def main() -> None:
    encoded = io.BytesIO()
    landing_figure().quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(
        encoded, "png", optimize=True
    )
    if (size := encoded.tell()) > MOST_BYTES:
        raise SystemExit(f"The picture takes {size:,} bytes, over {MOST_BYTES:,}: lower COLOURS")
    TARGET.write_bytes(encoded.getvalue())
    print(f"Wrote {TARGET.relative_to(ROOT)}, {size:,} bytes")


if __name__ == "__main__":
    main()
