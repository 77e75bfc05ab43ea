"""Sphinx's settings for `make site`.

The pages are plain Markdown, so that they read well in a terminal and on a code host. What only
Sphinx understands is added here, as it reads them. Its source folder is the whole repository, in
which the pages' relative links hold.
"""

import inspect
import re
import shutil
import tomllib
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from docutils.utils.math.unichar2tex import uni2tex_table
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import cubicwave

project = html_title = "cubicwave"
release = tomllib.loads(Path("../pyproject.toml").read_text("utf-8"))["project"]["version"]
root_doc = "README"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "docs/*.md",
    "figures/README.md",
    "results/README.md",
]
exclude_patterns = [".*", "site"]  # so that Sphinx does not search .venv

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
myst_fence_as_directive = ["math"]
highlight_language = "none"
autodoc_typehints = "none"  # the docstrings give the types in words
toc_object_entries_show_parents = "hide"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
default_role = "py:obj"

html_theme = "furo"
html_math_renderer = "mathml"  # browsers typeset it themselves, with no script from another host
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_search_summary = False  # it would fetch the pages, which file:// forbids
html_copy_source = html_show_copyright = False

METHODS_SECTION = re.compile(r"^Methods\n-+\n(?:.+\n)+", re.MULTILINE)
BAR_OUTSIDE_CODE = re.compile(r"(?<!\\)\|(?=[^`]*(?:`+[^`]+`+[^`]*)*$)")
# The subscript of u_tt, (V²)_SS or Σ_{n≥1}, but not of omega_max; or an exponent, as in e^(2πα).
SCRIPT = re.compile(
    r"((?<![A-Za-z_][A-Za-z])_(?:\{[^}]+\}|[A-Za-z0-9α-ω]+)|\^(?:\((?:[^()]|\([^()]*\))+\)|\w+))"
)
FIGURE_ROW = re.compile(r"^\| (Figure \d+ )?\| `(\w+)` \|", re.MULTILINE)
# What the workflow writes, and the manual links to wherever it names it.
BUILT_PAGES = {"figures/explorer": "The explorer", "results/claims": "The paper's claims"}
NOT_BUILT = (
    "<h1>{title}</h1><p>The workflow writes this page, <code>{name}.html</code>, and has not done"
    " so yet. Run <code>make</code>, which takes minutes, and then <code>make site</code>.</p>"
)


def tables_of_contents(readme: str) -> str:
    """A part of the side bar for each row of the README's table of pages."""
    parts = []
    for caption, links in re.findall(r"^\| (.+) \| (\[.+) \|$", readme, re.MULTILINE):
        pages = [f"{title} <{path}>" for title, path in re.findall(r"\[(.+?)\]\((.+?)\)", links)]
        parts.append("\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]))
    return "\n".join(parts)


def gallery(table: str, root: Path) -> str:
    """Each figure of the table, as previews.py has reduced it, with its caption."""
    parts = ["These are the figures of the default config, at a reduced size."]
    for number, name in FIGURE_ROW.findall(table):
        title = f"{number.strip()}: `{name}`" if number else f"`{name}`"
        caption = (root / f"workflow/report/{name}.rst").read_text("utf-8")
        parts += [f"## {title}", f"![The figure {name}](../docs/previews/{name}.png)", caption]
    return "\n\n".join(parts)


def api_reference() -> str:
    functions, classes = ["## Functions"], ["## Classes"]
    for name in cubicwave.__all__:
        if inspect.isclass(member := getattr(cubicwave, name)):
            members = f":members: {', '.join(public_members(member))}"
            classes += ["```{eval-rst}", f".. autoclass:: cubicwave.{name}", f"   {members}", "```"]
        else:
            functions += ["```{eval-rst}", f".. autofunction:: cubicwave.{name}", "```"]
    return "\n".join([*functions, *classes])


def public_members(kind: type) -> list[str]:
    """Its methods and properties. With a section Methods, only those that the docstring names."""
    text = inspect.getdoc(kind) or ""
    names = [
        name
        for name, member in inspect.getmembers(kind)
        if inspect.isfunction(member) or isinstance(member, property)
        if name == "__call__" or not name.startswith("_")
    ]
    if METHODS_SECTION.search(text):
        return [name for name in names if f"\n{name}\n" in text or f"`{name}`" in text]
    return names


def complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += "\n" + tables_of_contents(source[0])
    elif name == "docs/reference":
        source[0] += "\n" + api_reference()
    elif name == "figures/README":
        source[0] += "\n" + gallery(source[0], app.srcdir)


def adapt_docstring(
    app: Sphinx, kind: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    """Drop the list of methods, which follow in full. Keep Sphinx from reading |u| as markup."""
    lines[:] = [
        line if line.lstrip().startswith((">>>", "...")) else BAR_OUTSIDE_CODE.sub(r"\\|", line)
        for line in METHODS_SECTION.sub("", "\n".join(lines)).split("\n")
    ]


def typeset_scripts(app: Sphinx, page: nodes.document, name: str) -> None:
    """Lower the subscripts and raise the exponents of the formulas that stand in the prose."""
    for text in list(page.findall(nodes.Text)):
        if SCRIPT.search(text) and isinstance(text.parent, nodes.paragraph):
            text.parent.replace(text, [node_of(piece) for piece in SCRIPT.split(text)])


def node_of(piece: str) -> nodes.Node:
    if not SCRIPT.fullmatch(piece):
        return nodes.Text(piece)
    script = nodes.subscript if piece[0] == "_" else nodes.superscript
    return script(text=piece[2:-1] if piece[1] in "({" else piece[1:])


def link_built_pages(app: Sphinx, page: nodes.document, name: str) -> None:
    for code in list(page.findall(nodes.literal)):
        path, _, kind = code.astext().partition(".")
        if path in BUILT_PAGES and kind == "html":
            link = nodes.reference(refuri=app.builder.get_relative_uri(name, path), internal=True)
            code.replace_self(link)
            link += code


def stand_ins(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    """So that those links hold before the workflow has run."""
    for name, title in BUILT_PAGES.items():
        yield name, {"title": title, "body": NOT_BUILT.format(title=title, name=name)}, "page.html"


def write_formula(writer: HTML5Translator, node: nodes.Element) -> None:
    is_displayed = isinstance(node, nodes.math_block)
    formula = tex2mathml(node.astext().translate(uni2tex_table), as_block=is_displayed)
    writer.body.append(f'<div class="formula">{formula}</div>' if is_displayed else formula)
    raise nodes.SkipNode


def copy_pages(app: Sphinx, error: Exception | None) -> None:
    """The index, and the built pages over their stand-ins, with the figures that they link to."""
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")
        for pattern in [*(f"{name}.html" for name in BUILT_PAGES), "figures/*.png"]:
            for path in app.srcdir.glob(pattern):
                shutil.copy(path, app.outdir / path.relative_to(app.srcdir))


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("source-read", complete_page)
    app.connect("autodoc-process-docstring", adapt_docstring, priority=0)  # before napoleon
    app.connect("doctree-resolved", typeset_scripts)
    app.connect("doctree-resolved", link_built_pages)
    app.connect("html-collect-pages", stand_ins)
    app.connect("build-finished", copy_pages)
