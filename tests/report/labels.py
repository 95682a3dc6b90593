"""Finding the labels of a plot that overlap, or run off its edge."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from bayesrel.report.figures import drawn


def _drawn_texts(canvas):
    """With their boxes. An axis keeps labels for ticks that it does not show, so only what is drawn counts."""
    found, draw = {}, Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            found[text] = Text.get_window_extent(text, renderer)

    FigureCanvasAgg(canvas)
    if engine := canvas.get_layout_engine():
        engine.execute(canvas)
    canvas.set_layout_engine("none")
    Text.draw = noting
    try:
        canvas.draw_without_rendering()
    finally:
        Text.draw = draw
    return [(text.get_text(), box) for text, box in found.items()]


def faults_of(canvas):
    texts, sheet = _drawn_texts(canvas), canvas.bbox.padded(1)
    clipped = [text for text, box in texts if not (sheet.contains(*box.p0) and sheet.contains(*box.p1))]
    pairs = [(a, b) for (a, one), (b, other) in combinations(texts, 2) if one.padded(-0.5).overlaps(other.padded(-0.5))]
    return [*(f"{text!r} is clipped" for text in clipped), *(f"{a!r} overlaps {b!r}" for a, b in pairs)]


def label_faults(page):
    found = []
    for figure in page.figures:
        with drawn(figure) as canvas:
            found += [f"{figure.caption[:40]}: {fault}" for fault in faults_of(canvas)]
    return found
