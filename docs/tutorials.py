"""Run the tutorials, and write their printed output, their pictures and the notebook.

The pages are the source. Each Python block is a cell, followed by a text block of what it printed
and by a link to any picture that it drew. Run as ``python -m docs.tutorials``.
"""

import re
import textwrap
from base64 import b64decode
from pathlib import Path

from nbclient import NotebookClient
from nbformat import NotebookNode, v4, write

DOCS = Path(__file__).parent
PAGES = (DOCS / "tutorial.md", DOCS / "parts_tutorial.md", DOCS / "sensor_tutorial.md")
NOTEBOOK = DOCS.parent / "tutorial.ipynb"
"""The first page. It lies where the paths in its cells lead to the sample data."""

CELL = re.compile(
    r"^```python\n(?P<code>(?s:.*?))\n```\n"
    r"(?:\n```text\n(?P<printed>(?s:.*?))\n```\n)?"
    r"(?P<link>\n!\[.*\]\((?P<picture>.*)\)\n)?",
    re.MULTILINE,
)
_WIDTH = 100
_SET_UP = f"import pandas; pandas.set_option('display.width', {_WIDTH})"


def notebook_of(page: Path) -> NotebookNode:
    """With no output yet."""
    cells, text, at = [], page.read_text(), 0
    for found in CELL.finditer(text):
        cells += [_prose(text[at : found.start()]), v4.new_code_cell(found["code"])]
        at = found.end()
    cells = [cell for cell in (*cells, _prose(text[at:])) if cell.source]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def run(notebook: NotebookNode) -> list[NotebookNode]:
    """Run it in a fresh kernel, and give its code cells."""
    client = NotebookClient(
        notebook,
        record_timing=False,
        resources={"metadata": {"path": DOCS.parent}},
        extra_arguments=[f"--IPKernelApp.exec_lines={_SET_UP}"],
    )
    return [cell for cell in client.execute().cells if cell.cell_type == "code"]


def printed(cell: NotebookNode) -> str:
    """All of its output that is text, warnings too."""
    texts = [
        output.get("text") or output.data["text/plain"]
        for output in cell.outputs
        if "image/png" not in output.get("data", ())
    ]
    lines = "\n".join(text.rstrip("\n") for text in texts).splitlines()
    return "\n".join(textwrap.fill(line.rstrip(), _WIDTH) for line in lines)


def picture(cell: NotebookNode) -> bytes | None:
    images = (output.get("data", {}).get("image/png") for output in cell.outputs)
    return next((b64decode(image) for image in images if image), None)


def refresh(page: Path) -> NotebookNode:
    cells = iter(run(notebook := notebook_of(page)))

    def with_output(found: re.Match[str]) -> str:
        cell = next(cells)
        if found["picture"]:
            (DOCS / found["picture"]).write_bytes(picture(cell) or b"")
        output = (text := printed(cell)) and f"\n```text\n{text}\n```\n"
        return f"```python\n{found['code']}\n```\n{output}{found['link'] or ''}"

    page.write_text(CELL.sub(with_output, page.read_text()))
    return notebook


def _prose(text: str) -> NotebookNode:
    return v4.new_markdown_cell(re.sub(r"\]\((?!http)", f"]({DOCS.name}/", text.strip()))


if __name__ == "__main__":
    first, *_ = map(refresh, PAGES)
    write(first, NOTEBOOK)
