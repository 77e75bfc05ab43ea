"""Typesets paper.typ. Every number in it is one of the facts that are gathered here from tables."""

import json
import math
import platform
import shutil
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import typst

from cubicwave.paper.claims.findings import FIGURES, figures_in
from cubicwave.paper.report.models import model_facts
from cubicwave.results.rows import proved_labels
from cubicwave.storage.provenance import Provenance, hash_of, shown
from cubicwave.storage.tables import PACKAGES, TableFile, truncation_of
from cubicwave.text import rounded_outward

Facts = dict[str, Any]

BANDS_SHOWN, PROOFS_SHOWN = 8, 12


def paper(
    paths: Mapping[str, str],
    captions: Mapping[str, str],
    provenance: Provenance,
    models: Sequence[str] = (),
    families: Sequence[str] = (),
) -> bytes:
    """The report as a PDF.

    `paths` gives each table under its name, and each figure of `captions` under `<name>_figure`.
    `models` and `families` are the tables of certificates and of families of other equations.
    """
    tables = {
        name: TableFile(path).read_without_coefficients()
        for name, path in paths.items()
        if path.endswith(".parquet")
    }
    facts = gathered(tables) | _origin(provenance) | {"figures": FIGURES, "captions": captions}
    facts |= model_facts(models, families)
    with TemporaryDirectory() as folder:
        for name in captions:
            shutil.copyfile(paths[f"{name}_figure"], Path(folder, f"{name}.pdf"))
        Path(folder, "facts.json").write_text(json.dumps(facts))
        main = shutil.copy(Path(__file__).with_suffix(".typ"), folder)
        return typst.compile(main, ignore_system_fonts=True, pdf_tags=False)


def gathered(tables: Mapping[str, pd.DataFrame]) -> Facts:
    audit, claims = tables["audit"], tables["claims"]
    n_tau, n_x = truncation_of(audit)
    return {
        "diagram": _records(audit)[0]
        | {
            "modes": f"{n_tau} × {n_x}",
            "omega_max": f"{audit.attrs['settings']['omega_max']:g}",
        },
        "claims": _records(claims.assign(figures=claims["where"].map(figures_in))),
        "unchecked": claims.attrs["settings"]["unchecked"],
        "proofs": _proofs(tables["certificates"]),
        "stability": _stability(tables["stability"], tables["changes"], tables["growth"]),
        "bands": _bands(tables["bands"]),
    }


def _proofs(attempts: pd.DataFrame) -> Facts:
    proved, labels = attempts[attempts["proved"]], proved_labels(attempts)
    distinct = proved[proved["distinct"]]
    widths = 1 - proved["energy_lower"] / proved["energy_upper"]
    unstable = distinct.dropna(subset="log_multiplier_lower").sort_values(["k", "j", "omega"])
    fullest = max((rows for _, rows in distinct.groupby("omega")), key=len, default=distinct)
    return {
        "attempts": len(attempts),
        "failed": len(attempts) - len(proved),
        "distinct": len(distinct),
        "labels_tried": len(labels),
        "labels_proved": int(labels.sum()),
        "sup_error": _at_most(proved["sup_error"]),
        "energy_width": _at_most(widths),
        "fullest": list(map(_enclosed, fullest.sort_values("energy_lower").itertuples())),
        "unstable": len(unstable),
        "unstable_shown": list(map(_enclosed, unstable[:PROOFS_SHOWN].itertuples())),
    }


def _enclosed(row: Any) -> Facts:
    angles = row.multiplier_angle_lower, row.multiplier_angle_upper
    return {
        "omega": f"{row.p}/{row.q}".removesuffix("/1"),
        "label": "trunk" if (row.j, row.k) == (1, 1) else f"({row.j},{row.k})",
        "energy": rounded_outward(row.energy_lower, row.energy_upper, 8),
        "growth": rounded_outward(row.log_multiplier_lower, row.log_multiplier_upper, 3),
        "angle": rounded_outward(*angles, 3) if angles[1] > 0 else None,
    }


def _at_most(values: pd.Series) -> str:
    """The largest of the values, rounded up to two digits."""
    return f"{float(rounded_outward(0.0, float(max(values, default=0)), 2)['upper']):.1e}"


def _stability(samples: pd.DataFrame, changes: pd.DataFrame, kick: pd.DataFrame) -> Facts:
    unstable, quiet = (samples[samples["verdict"] == v] for v in ("unstable", "no growth"))
    counts = samples.groupby(["on_trunk", "verdict"]).size()
    return {
        "samples": len(samples),
        "omega_max": f"{samples['omega'].max():.3g}",
        "converged": int(samples["converged"].sum()),
        "counts": {
            place: [
                int(counts.get((is_trunk, v), 0)) for v in ("unstable", "no growth", "unresolved")
            ]
            for place, is_trunk in (("trunk", True), ("branches", False))
        },
        "complex": int((unstable["multiplier_angle"] > 0).sum()),
        "even": int((unstable["log_multiplier_odd"] <= unstable["threshold"]).sum()),
        "threshold": f"{max(quiet['threshold'], default=0):.2g}",
        "changes": len(changes),
        "kick": [f"{value:.4f}" for value in _kick(kick)],
    }


def _kick(history: pd.DataFrame) -> list[float]:
    """The kicked solution's Ω, and its predicted and measured growth over one period."""
    if history.empty:
        return []
    first, last = history.iloc[0], history.iloc[-1]
    rate = math.log(last["separation"] / first["separation"]) / last["period"]
    return [first["omega"], first["log_multiplier"], rate]


def _bands(bands: pd.DataFrame) -> Facts:
    return {
        "count": len(bands),
        "omega_max": f"{bands.attrs['settings']['end']:g}",
        "left_out": bands.attrs["settings"]["left_out"],
        "rows": [
            [f"({b.j},{b.k})", f"{b.lower:.6f}", f"{b.upper:.6f}", f"{b.log_multiplier:.1e}"]
            for b in bands[:BANDS_SHOWN].itertuples()
        ],
    }


def _origin(provenance: Provenance) -> Facts:
    sections: dict[str, list[str]] = {}
    for key, value in sorted(provenance.config.items()):
        section, _, name = key.partition(".")
        if section != "models":  # they have a table of their own
            sections.setdefault(section, []).append(f"{name} = {shown(value)}")
    packages = [
        f"{name} {version(name)}" for name in (*PACKAGES, "matplotlib", "snakemake", "typst")
    ]
    return {
        "settings": sections,
        "versions": [*packages, f"Python {platform.python_version()}"],
        "code": hash_of(provenance.code),
        "stamp": provenance.stamp(),
    }


def _records(table: pd.DataFrame) -> list[Facts]:
    return json.loads(table.to_json(orient="records"))
