"""The report says what the tables hold, whatever the settings."""

import re

import pypdfium2
from support import cubicwave_run, planned_rules, report_text

from cubicwave import read_table
from cubicwave.paper.claims.findings import FIGURES, figures_in


def test_the_small_builds_report_has_its_own_numbers(built):
    text, claims = report_text(built), read_table(built / "results/claims.parquet")
    papers = claims.query("source == 'paper'")["verdict"]
    proved = read_table(built / "results/proofs/5x5/certificates.parquet").query("distinct")
    bands = read_table(built / "results/dynamics/5x5/bands.parquet")
    for statement in (
        "An independent reproduction of F. Ficek and M. Maliborski, arXiv:2407.16507",
        f"hold {len(papers)} of its statements",
        f"{(papers == 'confirmed').sum()} are confirmed",
        f"existence of {len(proved)} smooth periodic solutions",
        f"instability of {proved['log_multiplier_lower'].count()} of them",
        f"locate {len(bands)} bands",
        "In 5 × 5 modes",
        "reaches 6 of the 6 tips",
        "no data for",
        "modes = 5;",
        "typst ",
        *(f"Figure {number}." for number in range(1, 10)),
    ):
        assert statement in text
    assert text.count("The slope of") == 3 and "judged together with Figure 2" in text
    *_, last_page = pypdfium2.PdfDocument(built / "results/paper.pdf")
    assert "Settings and versions" in last_page.get_textpage().get_text_range()
    assert not re.search(r"16 × 16|105 (of|tips)|\bnan\b|\de[-+]\d|\^\(", text)


def test_the_report_takes_the_models_that_are_built_and_builds_none(rebuilt):
    assert "Other equations" not in report_text(rebuilt)
    model = "models={mine: {bending: 1, modes: 2x2, proofs: {families: [{omega: [1.5, 1.501]}]}}}"
    tables = [f"results/models/mine/{name}.parquet" for name in ("certificates", "families/0")]
    cubicwave_run(rebuilt, *tables, "--config", model)
    cubicwave_run(rebuilt, "paper", "--config", model)
    assert re.search(r"mine the trunk 1.5 to 1.501 9\d\.\d%", report_text(rebuilt))
    assert planned_rules(rebuilt, "paper", "--config", model.replace("2x2", "3x3")) == {"paper"}


def test_claims_link_to_their_figures_and_keep_numbers_whole(built):
    page = (built / "results/claims.html").read_text()
    cited = {
        n
        for where in read_table(built / "results/claims.parquet")["where"]
        for n in figures_in(where)
    }
    links = set(re.findall(r'href="(\.\./figures/[^"]+)"', page))
    assert links >= {f"../figures/{FIGURES[n - 1]}.png" for n in cited} and cited == set(
        range(1, 10)
    )
    assert all((built / "results" / link).exists() for link in links)
    cells = re.sub(r'<span class="number">[^<]*</span>', "", page.partition("<!--")[0])
    assert not re.search(r"\de[-+]\d", cells) and "0e+00" not in page
