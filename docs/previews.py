"""Reduces the figures of a default build to the small pictures of the manual's page Figures."""

from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent
WIDTH, COLOURS = 760, 48  # the width of the manual's text in pixels, and a palette that packs well

if __name__ == "__main__":
    for caption in (DOCS.parent / "workflow/report").glob("*.rst"):
        if (figure := DOCS.parent / f"figures/{caption.stem}.png").exists():
            image = Image.open(figure).convert("RGB")
            image.thumbnail((WIDTH, image.height), Image.Resampling.LANCZOS)
            reduced = image.quantize(COLOURS, Image.Quantize.FASTOCTREE)
            # The palette's averages would turn the white ground grey.
            reduced.putpalette([255 if level > 245 else level for level in reduced.getpalette()])
            reduced.save(DOCS / "previews" / figure.name, optimize=True)
