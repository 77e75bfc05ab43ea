"""Runs the examples of the manual. As a script, it renews their pictures: `make pictures`."""

import io
import re
import shutil
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from matplotlib import pyplot

DOCS = Path(__file__).resolve().parent
WITH_EXAMPLES = [
    "../README",
    "tutorial",
    "library",
    "models",
    "nonlinearities",
    "structures",
    "stability",
    "proving",
]
# A block of Python, and the block of text that follows it directly, if there is one.
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
SAVED_PICTURE = re.compile(r"\.save(?:fig)?\(\"(\w+\.(?:png|gif))\"")


class Output(NamedTuple):
    printed: str
    stated: str  # empty if the page does not show it


def read_page(name: str) -> str:
    return (DOCS / f"{name}.md").read_text("utf-8")


def run_examples(page: str, variables: dict[str, Any]) -> list[Output]:
    """Run the page's examples in order, in the working directory."""
    outputs = []
    for code, stated in EXAMPLE.findall(page):
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, variables)
        pyplot.close("all")
        outputs.append(Output(printed.getvalue(), stated))
    return outputs


def renew_pictures() -> None:
    with TemporaryDirectory() as folder, chdir(folder):
        Path("results").symlink_to(DOCS.parent / "results")
        for page in map(read_page, WITH_EXAMPLES):
            for printed, stated in run_examples(page, {}):
                if stated and stated != printed:
                    print(f"The manual states\n{stated}but its example prints\n{printed}")
            for picture in SAVED_PICTURE.findall(page):
                shutil.copy(picture, DOCS)


if __name__ == "__main__":
    renew_pictures()
